package e2e

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// packageHost runs a script of the packages where systemd seems to run, with SYS1 enabled, and prints
// what is asked of systemctl and what stays enabled.
const packageHost = `set -e
mount -t tmpfs none /run && mount -t tmpfs none /etc/systemd
wants=/etc/systemd/system/multi-user.target.wants
mkdir -p /run/systemd/system $wants && touch $wants/sysplex@SYS1.service $wants/other.service
ln -s /bin/echo /run/systemctl
PATH=/run:$PATH sh "$@"
ls $wants`

func TestOnlyRemovingThePackageStopsANode(t *testing.T) {
	t.Parallel()
	testenv.NeedRoot(t)
	testenv.NeedProgram(t, "systemctl")
	const stop, reload, kept, disabled = "stop sysplex@*.service ", "daemon-reload ", "other.service sysplex@SYS1.service", "other.service"
	for call, want := range map[string]string{
		"before-removal upgrade": kept, "before-removal 1": kept, "before-removal remove": stop + kept, "before-removal 0": stop + kept,
		"after-change configure": reload + kept, "after-change 1": reload + kept, "after-change remove": reload + kept,
		"after-change purge": reload + disabled, "after-change 0": reload + disabled,
	} {
		cmd := exec.Command("sh", append([]string{"-c", packageHost, "sh"}, strings.Fields(call)...)...)
		cmd.Dir, cmd.SysProcAttr = repository+"/deploy/package", &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
		if result := cluster.Capture(cmd, (*exec.Cmd).Run); result.Status != 0 || strings.Join(strings.Fields(result.Stdout), " ") != want {
			t.Errorf("%s: want %q from %v", call, want, result)
		}
	}
}
