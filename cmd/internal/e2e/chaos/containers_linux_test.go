package chaos

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestAUsersPolicyInContainers(t *testing.T) {
	t.Parallel()
	testenv.NeedDocker(t)
	file, temporary := filepath.Join(t.TempDir(), "hub.yaml"), t.TempDir()
	check(t, os.WriteFile(file, []byte("lease: 2s\nsteps: [{fault: power-loss, application: HUBTEMS, for: 3s}]"), 0o600))
	cmd, out := chaosCommand(t, file, "--compose", "--policy", repository+"/deploy/examples/hubtems.yaml")
	cmd.Env = append(cmd.Env, "TMPDIR="+temporary)
	ended := cluster.Capture(cmd, func(cmd *exec.Cmd) error {
		check(t, cmd.Start())
		t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
		wantOwnShareOfTheProcessors(t, temporary)
		return cmd.Wait()
	})
	if r := wantPassed(t, finish(t, ended, out)); !slices.Contains(r.Outages, outage{"HUBTEMS"}) {
		t.Errorf("the client saw no outage of the policy's own application: %v", r.Outages)
	}
}

// In one control group with all other containers, a node would lose its lease to the labs beside it.
func wantOwnShareOfTheProcessors(t *testing.T, temporary string) {
	t.Helper()
	var project string
	testenv.WaitFor(t, "a node to run", func() error {
		outputs, _ := filepath.Glob(temporary + "/*/lab*/SYS1.out")
		if len(outputs) == 0 {
			return fmt.Errorf("%s has no node's output", temporary)
		}
		project = filepath.Base(filepath.Dir(filepath.Dir(outputs[0])))
		return nil
	})
	if docker(t, "info", "--format", "{{.CgroupDriver}}") != "cgroupfs" {
		return
	}
	if got := docker(t, "inspect", "--format", "{{.HostConfig.CgroupParent}} {{.HostConfig.CpuShares}}", project+"-sys1"); got != "/ 8192" {
		t.Errorf("the container's parent group and shares are %q", got)
	}
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	r := cluster.Capture(exec.Command("docker", args...), (*exec.Cmd).Run)
	check(t, r.Err())
	return strings.TrimSpace(r.Stdout)
}
