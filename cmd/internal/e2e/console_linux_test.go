package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestConsoleCommandsActOnRealProcesses(t *testing.T) {
	t.Parallel()
	p, old := startHub(t, cluster.Options{})
	pid := p.hubProcesses(old.System)[0].PID
	active := p.must("cmd", "D A,L", "--system", old.Name)
	if !regexp.MustCompile(fmt.Sprintf(`HUBTEMS +UP +%d\b`, pid)).MatchString(active) {
		t.Errorf("D A,L does not show process %d:\n%s", pid, active)
	}

	p.must("cmd", "MVS C HUBTEMS")
	p.waitRestarted("HUBTEMS", old.System, pid)
	p.waitMessage(old.System, "HUBTEMS", "IEF450I")
	p.refused(1, "already", "cmd", "MVS S HUBTEMS", "--system", p.other(old.System).Name)
	p.wantHubStays(old)

	p.must("INGREQ", "RTEMS/APL/SYS3", "REQ=STOP", "--wait")
	p.must("SETSTATE", "RTEMS", "CTLDOWN", "TARGET=SYS3")
	p.waitAgent("RTEMS", p.System("SYS3"), "CTLDOWN")
	p.must("INGREQ", "RTEMS/APL/SYS3", "REQ=CANCEL")
	p.must("cmd", "MVS S RTEMS", "--system", "SYS3")
	p.waitRemotes()
}

func TestFollowedLogMergesAllSystemsAndOutlastsOne(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{})
	output := filepath.Join(t.TempDir(), "log")
	_, err := cluster.StartDaemon(p.Client(), p.Command(t.Context(), "log", "--follow"), output)
	check(t, err)
	wantFollowed := func(s *cluster.System) {
		t.Helper()
		p.kill("NETVIEW", s)
		abend := regexp.MustCompile(s.Name + ` .*IEF450I NETVIEW`)
		testenv.Eventually(t, "the abend on "+s.Name+" in the followed log", func() bool {
			text, _ := os.ReadFile(output)
			return abend.Match(text)
		})
	}
	// The command talks to the first system, unless that is slow to answer.
	wantFollowed(p.System("SYS1"))
	wantFollowed(p.System("SYS2"))
	check(t, p.System("SYS1").PowerOff())
	wantFollowed(p.System("SYS3"))
}

func TestLinkToTheBinaryIsTheCommand(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{})
	link := filepath.Join(t.TempDir(), "inglist")
	check(t, os.Symlink(binary(t), link))
	// On a system the command needs no settings: it finds the local node.
	cmd := exec.Command(link, "hubtems/apl/"+strings.ToLower(h.Name))
	cmd.Env = []string{"XDG_CACHE_HOME=" + t.TempDir()}
	if result := cluster.Capture(cmd, p.other(h.System).Run); !regexp.MustCompile(`HUBTEMS +APL +` + h.Name).MatchString(result.Stdout) {
		t.Error(result)
	}
}
