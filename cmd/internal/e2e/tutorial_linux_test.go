package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// tutorialShell keeps exported variables from block to block. The lab's hosts share a file system
// and have no SSH, so scp copies to the folder that stands for a host's home.
const tutorialShell = `set -e
if [ -e .exports ]; then . ./.exports; fi
trap 'export -p >.exports' EXIT
scp() { host=${3#root@}; cp "$1" "$2" "../${host%:}/"; }
`

func TestTheTutorialIsTrue(t *testing.T) {
	t.Parallel()
	testenv.NeedRoot(t)
	testenv.NeedProgram(t, "curl")
	testenv.NeedProgram(t, "/usr/bin/python3")
	systems := []string{"SYS1", "SYS2", "SYS3"}
	l, err := lab.New(lab.Options{Hosts: systems})
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	bin := t.TempDir()
	check(t, os.Symlink(binary(t), filepath.Join(bin, "sysplex")))
	home := func(h *lab.Host) string { return filepath.Join(l.Dir(), h.Addr.String()) }
	places := map[string][]*lab.Host{"your workstation": {l.Client()}}
	check(t, os.Mkdir(home(l.Client()), 0o700))
	for _, name := range systems {
		places[name], places["each host"] = []*lab.Host{l.Host(name)}, append(places["each host"], l.Host(name))
		check(t, os.Mkdir(home(l.Host(name)), 0o700))
	}
	shell := func(h *lab.Host, script string) *exec.Cmd {
		cmd := exec.Command("sh", "-c", tutorialShell+script)
		cmd.Dir, cmd.Env = home(h), []string{"HOME=" + home(h), "PATH=" + bin + ":/usr/bin:/bin"}
		return cmd
	}

	text, err := os.ReadFile(repository + "/docs/tutorial.md")
	check(t, err)
	steps := regexp.MustCompile("(?s)Power off (\\w+)|```sh\n# on ([^\n]+)\n(.*?)```\n(?:\n```text\n(.*?)```)?").FindAllStringSubmatch(string(text), -1)
	if blocks := strings.Count(string(text), "```sh"); len(steps) != blocks+1 {
		t.Fatalf("found %d steps in %d blocks and a power failure", len(steps), blocks)
	}
	for _, step := range steps {
		lost, place, script, expected := step[1], step[2], step[3], step[4]
		if lost != "" {
			check(t, l.Host(lost).PowerOff())
			continue
		}
		if places[place] == nil {
			t.Fatalf("there is no place %q", place)
		}
		for _, h := range places[place] {
			switch {
			case strings.HasPrefix(script, "sysplex node"):
				check(t, h.Boot())
				_, err := cluster.StartDaemon(h, shell(h, script), filepath.Join(home(h), "output"))
				check(t, err)
			case expected == "":
				check(t, cluster.Capture(shell(h, script), h.Run).Err())
			default:
				testenv.WaitFor(t, expected, func() error { return printsLines(cluster.Capture(shell(h, script), h.Run), expected) })
			}
		}
	}
}

// printsLines wants each expected line, however it is spaced. "..." stands for the rest of a line.
func printsLines(result cluster.Result, expected string) error {
	for line := range strings.Lines(expected) {
		pattern := strings.NewReplacer(" ", " +", `\.\.\.`, ".*").Replace(regexp.QuoteMeta(strings.TrimSpace(line)))
		if !regexp.MustCompile("(?m)^" + pattern + "$").MatchString(result.Stdout) {
			return fmt.Errorf("no %q from %v", line, result)
		}
	}
	return result.Err()
}
