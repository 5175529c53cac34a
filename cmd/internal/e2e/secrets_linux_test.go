package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
)

func TestANodeLogsJSONWithoutSecretsAndKeepsItsFilesPrivate(t *testing.T) {
	t.Parallel()
	const inPolicy, wrongPassword = "hunter2-in-the-policy", "hunter3-is-a-typo"
	p := newPlex(t, cluster.Options{Systems: 1, Policy: []byte(
		"version: 1\nsysplex: SHOP\napplications: {WEB: {start: [/bin/sleep, infinity], environment: {PASSWORD: " + inPolicy + "}}}")})
	s := p.System("SYS1")
	node, err := cluster.StartDaemon(s.Host, p.Command(t.Context(), "node", s.Dir, "--log-json", "--log-level", "debug"), s.Output)
	check(t, err)
	p.kill("WEB", s)
	p.waitMessage(s, "WEB", "IEF450I")

	var token, password client.IssuedCredential
	check(t, p.run("credential", "issue", "al", "--kind", "token", "--json").Decode(&token))
	check(t, p.run("credential", "issue", "jo", "--kind", "password", "--json").Decode(&password))
	invitation := strings.TrimSpace(p.must("system", "add", "SYS2="+p.Client().Addr.String()))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(token.Config.CA))
	web := &http.Client{Timeout: testenv.Patience, Transport: &http.Transport{
		DialContext: p.Client().DialContext, TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true,
	}}
	for _, c := range []struct {
		route, secret string
		want          int
	}{
		{"GET /v1/members", token.Config.Token, http.StatusOK},
		{"GET /v1/members", wrongPassword, http.StatusUnauthorized},
		{"GET /v1/backup", password.Password, http.StatusForbidden},
		{"DELETE /v1/members/SYS2", password.Password, http.StatusForbidden},
		{"POST /v1/members/SYS2/confirm-down", password.Password, http.StatusForbidden},
	} {
		method, path, _ := strings.Cut(c.route, " ")
		request, err := http.NewRequest(method, "https://"+token.Config.Addresses[0]+path, nil)
		check(t, err)
		request.SetBasicAuth("jo", c.secret)
		response, err := web.Do(request)
		check(t, err)
		if response.Body.Close(); response.StatusCode != c.want {
			t.Errorf("%s: %s, want %d", c.route, response.Status, c.want)
		}
	}
	local := client.Local(filepath.Join(s.Dir, "api.sock"))
	defer local.Close()
	misspelt := json.RawMessage(`{"name": "SYS2", "replace": true, "validity": "1h", "witnes": true}`)
	if err := local.Call(t.Context(), http.MethodPost, "/v1/members", misspelt, nil); err == nil || !strings.Contains(err.Error(), `"witnes"`) {
		t.Errorf("a misspelt admission: %v", err)
	}
	logged := p.must("log") + p.must("INGHIST")
	check(t, node.Signal(syscall.SIGTERM))
	check(t, node.Wait(t.Context()))

	output, err := os.ReadFile(s.Output)
	check(t, err)
	levels := map[string]string{}
	for line := range strings.Lines(string(output)) {
		var entry struct {
			Time                   time.Time
			Level, Msg, System, ID string
		}
		if err := json.Unmarshal([]byte(line), &entry); err != nil || entry.Time.IsZero() || entry.Msg == "" || entry.ID != "" && entry.System != s.Name {
			t.Errorf("%q is no entry of a structured log: %v", line, err)
		}
		levels[entry.ID] = entry.Level
	}
	for _, id := range []string{"SPX001I", "IEF450I", "SPX800I", "SPX023I"} {
		if levels[id] != "INFO" {
			t.Errorf("%s is logged at the level %q", id, levels[id])
		}
	}
	for _, secret := range []string{inPolicy, wrongPassword, token.Config.Token, password.Password, invitation, "PRIVATE KEY"} {
		if strings.Contains(logged+string(output), secret) {
			t.Errorf("%s is logged", secret)
		}
	}
	check(t, filepath.Walk(s.Dir, func(path string, info fs.FileInfo, err error) error {
		inSnapshot := strings.Contains(path, "/snapshots/") // Raft chooses their modes, inside a private folder
		if err == nil && !inSnapshot && info.Mode().Perm()&0o077 != 0 && (!info.IsDir() || info.Name() == "store") {
			t.Errorf("%s has the mode %s", path, info.Mode())
		}
		return err
	}))
}
