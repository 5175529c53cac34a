package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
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
	p.must("--config", config, "credential", "renew")
	if info, err := os.Stat(config); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
	p.must("--config", config, "INGREQ", "RTEMS/SYS3", "REQ=STOP", "CMT=new disk", "--wait")
	p.waitOutput("jo  INGREQ RTEMS/SYS3 REQ=STOP CMT='new disk'", "INGHIST", "KIND=COMMAND", "RTEMS", "--since", "10m")
	p.refused(1, "needs the role administrator", "--config", config, "policy", "restore", "1")

	p.must("credential", "revoke", "jo")
	testenv.Eventually(t, "the revocation", func() bool { return strings.Contains(p.run("--config", config, "INGLIST").Stderr, "revoked") })
}

func TestCommandsWorkPastAFrozenSystemAndAreStaleWithoutQuorum(t *testing.T) {
	t.Parallel()
	p, hub := startHub(t, cluster.Options{})
	saved := filepath.Join(t.TempDir(), "state.json")
	p.must("whatif", "--save", saved)
	p.waitOutput("MOVE", "whatif", "--state", saved, "--lose", hub.Name)
	p.waitOutput("TO=SYS2\n", "__complete", "INGMOVE", "MOVXHUB", "to=sys2")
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
