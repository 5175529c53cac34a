package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
)

// These tests are the recipes of docs/operations.md on etcd.

func TestOnEtcdSystemsAreAddedReplacedAndRemoved(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Systems: 1, Etcd: testenv.NeedProgram(t, "etcd"), Policy: []byte(bareHub)})
	first := h.System
	second, err := p.AddSystem()
	check(t, err)
	token := p.must("system", "add", "SYS2="+second.Addr.String())
	p.join(second, token)
	p.wantResult(p.onHost(second, token, "system", "join", second.Dir+"-again"), 2, "has been used")
	p.waitSettled()
	h = p.moveHub(second)
	p.must("credential", "renew")
	if config, _ := os.ReadFile(p.OperatorConfig()); !strings.Contains(string(config), second.Addr.String()) {
		t.Errorf("after a renewal the operator's file lacks %s", second.Addr)
	}
	p.refused(1, "stop its node first", "system", "replace", second.Name)

	check(t, second.PowerOff())
	h = p.waitHubMoved(h) // One of two is enough.
	replaced := p.run("system", "replace", second.Name)
	p.wantResult(replaced, 0, "make sure that its host is off")
	p.wantResult(p.onHost(second, "", "node", second.Dir), 1, "removed or replaced")
	check(t, os.RemoveAll(second.Dir))
	p.join(second, replaced.Stdout)
	p.wantHubStays(h)

	// A new operator.yaml, in place of one that was lost, also knows the system that was added.
	check(t, os.Remove(p.OperatorConfig()))
	issue := p.Command(t.Context(), "credential", "issue", "admin", "--role", "administrator", "--out", p.OperatorConfig())
	issue.Env = append(slices.DeleteFunc(issue.Env, func(v string) bool { return strings.HasPrefix(v, "SYSPLEX_") }), "XDG_CACHE_HOME="+t.TempDir())
	check(t, cluster.Capture(issue, first.Run).Err())

	p.shutDownAll(first)
	h = p.waitHubMoved(h)
	p.must("system", "remove", first.Name)
	if listed := p.must("system", "list"); strings.Contains(listed, first.Name) {
		t.Errorf("%s is still listed:\n%s", first.Name, listed)
	}
	p.wantHubStays(h)
}

func TestEtcdIsReachedWithTLSAndAPasswordThatCanBeChanged(t *testing.T) {
	t.Parallel()
	etcd := storetest.StartSecureEtcd(t)
	c, err := cluster.New(t.Context(), cluster.Options{
		Binary: binary(t), Loopback: true, Systems: 1, Policy: []byte("version: 1\nsysplex: TLS\napplications: {IDLE: {start: [sleep, '600']}}\n"),
		InitFlags: []string{
			"--etcd", etcd.URL, "--etcd-ca", writeFile(t, "ca.pem", etcd.Client.CA),
			"--etcd-cert", writeFile(t, "client.pem", etcd.Client.Certificate), "--etcd-key", writeFile(t, "key.pem", etcd.Client.Key),
			"--etcd-user", "old-user", "--etcd-password-file", writeFile(t, "password", "old-secret\r\n"),
		},
	})
	check(t, err)
	p := &plex{Cluster: c, t: t}
	t.Cleanup(func() {
		if t.Failed() {
			p.dump()
		}
		check(t, c.Close())
	})
	s := p.Systems()[0]
	path := filepath.Join(s.Dir, "cluster.json")
	text, err := os.ReadFile(path)
	check(t, err)
	var settings struct{ Sysplex string }
	check(t, json.Unmarshal(text, &settings))
	prefix := "/sysplex/" + settings.Sysplex + "/"

	check(t, s.StartNode())
	p.waitNodeSays(s, "invalid user ID or password")
	etcd.AddUser("old-user", "old-secret", prefix)
	p.waitAgent("IDLE", s, "UP")
	p.must("INGREQ", "IDLE/APL/SYS1", "REQ=STOP", "--wait")

	etcd.AddUser("new-user", "new-secret", prefix)
	p.must("INGREQ", "IDLE/APL/SYS1", "REQ=STOP", "CMT=after the change")
	check(t, os.WriteFile(path, edited(t, text, "old-user", "new-user", "old-secret", "new-secret"), 0o600))
	p.shutDownAll(s)
	etcd.DeleteUser("old-user")
	check(t, s.StartNode())
	p.waitOutput("ready", "health")
	p.waitOutput("after the change", "INGVOTE", "IDLE")

	output, err := os.ReadFile(s.Output)
	check(t, err)
	if shown := string(output) + p.must("log") + p.must("system", "list", "--json"); strings.Contains(shown, "-secret") || strings.Contains(shown, "PRIVATE KEY") {
		t.Errorf("a secret is shown:\n%s", shown)
	}
}
