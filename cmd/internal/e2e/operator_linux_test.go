package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
)

func TestCredentialsAreIssuedRenewedAndRevoked(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{})
	config := filepath.Join(t.TempDir(), "jo.yaml")
	p.must("credential", "issue", "jo", "--role", "operator", "--valid", "7d", "--out", config)
	p.refused(2, "exists", "credential", "issue", "jo", "--out", config)
	if listed := p.run("--config", config, "INGLIST"); listed.Status != 0 || !strings.Contains(listed.Stderr, "SPX805W") {
		t.Errorf("want a warning of the expiry from %v", listed)
	}
	p.refused(1, "fixed time", "--config", config, "credential", "renew")
	p.must("credential", "renew")
	for _, path := range []string{config, p.OperatorConfig()} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("the file is %v, %v", info, err)
		}
	}
	p.must("--config", config, "INGREQ", "RTEMS/SYS3", "REQ=STOP", "CMT=new disk", "--wait")
	p.waitOutput("jo  INGREQ RTEMS/SYS3 REQ=STOP CMT='new disk'", "INGHIST", "KIND=COMMAND", "RTEMS", "--since", "10m")
	p.refused(1, "needs the role administrator", "--config", config, "policy", "restore", "1")

	p.must("credential", "revoke", "jo")
	testenv.Eventually(t, "the revocation", func() bool { return strings.Contains(p.run("--config", config, "INGLIST").Stderr, "revoked") })
}

func TestCommandsRenewACertificateThatIsDue(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Systems: 1, Policy: []byte("version: 1\nsysplex: SHOP\napplications: {WEB: {start: [/bin/sleep, infinity]}}")})
	folder := t.TempDir()
	file, link, readOnly := filepath.Join(folder, "jo.yaml"), filepath.Join(folder, "link"), filepath.Join(folder, "copy.yaml")
	p.must("credential", "issue", "jo", "--out", file)
	load := func(path string) client.Config {
		config, err := client.LoadConfig(path)
		check(t, err)
		return config
	}
	old := load(file)
	if p.must("--config", file, "INGLIST"); load(file).Key != old.Key || old.RenewAfter.IsZero() || load(p.OperatorConfig()).RenewAfter.IsZero() {
		t.Fatalf("a new certificate, due at %v, is renewed at once or never", old.RenewAfter)
	}

	const nobody = 65534
	old.RenewAfter, old.Addresses = time.Now().Add(-time.Hour), append(old.Addresses, old.Addresses...)
	due, err := old.Marshal()
	check(t, errors.Join(err, os.WriteFile(file, due, 0o600), os.Chown(file, nobody, nobody), os.Symlink(file, link), os.WriteFile(readOnly, due, 0o400)))
	var commands sync.WaitGroup
	for range 3 {
		commands.Go(func() {
			if result := p.run("--config", link, "INGLIST"); result.Status != 0 {
				t.Error(result)
			}
		})
	}
	commands.Wait()
	testenv.Eventually(t, "the renewal", func() bool { return p.run("--config", link, "INGLIST").Stderr == "" && load(file).Key != old.Key })
	info, err := os.Stat(file)
	check(t, err)
	entries, err := os.ReadDir(folder)
	check(t, err)
	if owner, renewed := info.Sys().(*syscall.Stat_t), load(file); info.Mode() != 0o600 || owner.Uid != nobody || owner.Gid != nobody ||
		len(entries) != 3 || time.Until(renewed.RenewAfter) < 0 || !slices.Equal(renewed.Addresses, old.Addresses) {
		t.Errorf("the file has the mode %v, the owner %d and the addresses %v, is due at %v, and is among %v",
			info.Mode(), owner.Uid, renewed.Addresses, renewed.RenewAfter, entries)
	}
	p.wantResult(p.run("--config", readOnly, "INGLIST"), 0, "cannot be renewed: "+readOnly+" is read-only")
	check(t, os.Chmod(readOnly, 0o600))
	p.waitOutput("valid until", "--config", readOnly, "credential", "renew")
}

func TestCommandsWorkPastAFrozenSystemAndAreStaleWithoutQuorum(t *testing.T) {
	t.Parallel()
	p, hub := startHub(t, cluster.Options{})
	saved := filepath.Join(t.TempDir(), "state.json")
	p.must("whatif", "--save", saved)
	p.waitOutput("MOVE", "whatif", "--state", saved, "--lose", hub.Name)
	p.waitOutput("TO=SYS2\n", "__complete", "INGMOVE", "MOVXHUB", "to=sys2")
	p.waitOutput("MOVXHUB/APG\n", "__complete", "INGWHY", "movx")
	p.wantHubStays(hub)

	// On a system's own host a command needs no configuration.
	local := p.Command(t.Context(), "cmd", "D XCF")
	local.Env = append(slices.DeleteFunc(local.Env, func(v string) bool { return strings.HasPrefix(v, "SYSPLEX_") }), "XDG_CACHE_HOME="+t.TempDir())
	check(t, cluster.Capture(local, p.System("SYS2").Run).Err())

	check(t, p.System("SYS1").Freeze())
	p.waitOutput("GONE", "cmd", "D XCF")
	p.must("INGMOVE", "MOVXHUB", "--to", "SYS3", "--wait")
	p.refused(1, "SYS1", "INGMOVE", "MOVXHUB", "--to", "SYS1")

	check(t, p.System("SYS2").PowerOff())
	p.waitOutput(`"stale": true`, "INGLIST", "--json")
	if history := p.run("policy", "history"); history.Status != 0 || !strings.Contains(history.Stderr, "SPX803W") {
		t.Errorf("want a stale answer from %v", history)
	}
	p.refused(3, "no quorum", "INGREQ", "MOVXHUB", "REQ=STOP", "WAIT=1")
	p.refused(3, "not ready", "health", p.System("SYS3").Dir)
}
