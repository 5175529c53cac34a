package e2e

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// stackPolicy has a parent on every system and a child that moves. Each notes its orderly end in
// its system's data folder, the child only once a file named "go" is there.
const stackPolicy = `
version: 1
sysplex: STACK
applications:
  PARENT:
    start: [/bin/sh, -c, 'trap "echo PARENT >>$SYSPLEX_DATA/../ends; exit" TERM; echo APP001I; sleep 600 & wait']
    up: {message: APP001I}
  CHILD:
    start:
      - /bin/sh
      - -c
      - 'cd $SYSPLEX_DATA/..; trap "until [ -e go ]; do sleep 0.02; done; echo CHILD >>ends; exit" TERM; echo APP001I; sleep 600 & wait'
    up: {message: APP001I}
    shutdown: {passInterval: 10m}
    relationships: [HasParent: PARENT/APL/=]
`

const movingChild = `
groups:
  SITE: {nature: move, members: [CHILD], preferences: {SYS1: 800}}
`

func (p *plex) allowChildToEnd(s *cluster.System) {
	p.t.Helper()
	check(p.t, os.WriteFile(filepath.Join(s.Dir, "data", "go"), nil, 0o600))
}

func (p *plex) wantEnds(s *cluster.System, want string) {
	p.t.Helper()
	ends, _ := os.ReadFile(filepath.Join(s.Dir, "data", "ends"))
	if have := strings.Join(strings.Fields(string(ends)), " "); have != want {
		p.t.Errorf("the orderly ends on %s are %q, want %q", s.Name, have, want)
	}
}

// waitExit waits for a node to end, and returns how it did.
func (p *plex) waitExit(s *cluster.System) error {
	p.t.Helper()
	testenv.Eventually(p.t, "the node of "+s.Name+" to end", func() bool { return !s.NodeRunning() })
	return s.Node().Wait(context.Background())
}

// shutDownAll is the planned shutdown of systems, all at once.
func (p *plex) shutDownAll(systems ...*cluster.System) {
	p.t.Helper()
	for _, s := range systems {
		check(p.t, s.Node().Signal(syscall.SIGTERM))
	}
	for _, s := range systems {
		check(p.t, p.waitExit(s))
	}
}

// waitNodeSays waits for text in what a node has printed.
func (p *plex) waitNodeSays(s *cluster.System, text string) {
	p.t.Helper()
	testenv.Eventually(p.t, s.Name+" to say "+text, func() bool {
		output, _ := os.ReadFile(s.Output)
		return strings.Contains(string(output), text)
	})
}

func TestSystemsThatShutDownTogetherKeepTheQuorumForTheLastStop(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(stackPolicy + movingChild)})
	owner, others := p.Systems()[0], p.Systems()[1:]
	check(t, owner.Node().Signal(syscall.SIGTERM))
	p.waitAgent("CHILD", owner, "AUTOTERM")
	for _, s := range others {
		check(t, s.Node().Signal(syscall.SIGTERM))
		p.waitNodeSays(s, "SPX024I")
	}
	p.allowChildToEnd(owner)
	for _, s := range p.Systems() {
		check(t, p.waitExit(s))
	}
	p.wantEnds(owner, "CHILD PARENT")
	p.wantEnds(others[0], "PARENT")
}

func TestWithoutQuorumANodeRestartsAndStopsItsOwnWork(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(stackPolicy)})
	last := p.Systems()[0]
	p.allowChildToEnd(last)
	child := p.waitAgent("CHILD", last, "UP")
	for _, s := range p.Systems()[1:] {
		check(t, s.PowerOff())
	}
	p.waitNodeSays(last, "SPX011E")
	processes, err := last.Processes()
	check(t, err)
	for _, process := range processes {
		if process.PID == child.PID {
			check(t, process.Signal(syscall.SIGKILL))
		}
	}
	testenv.Eventually(t, "the child to be up again", func() bool {
		output, _ := os.ReadFile(last.Output)
		return strings.Count(string(output), "CHILD IS UP") == 2
	})
	p.shutDownAll(last)
	p.wantEnds(last, "CHILD PARENT")
}

func TestTheLastSystemToShutDownSpendsItsLeaseOnAnOrderlyStop(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(stackPolicy + movingChild), Lease: 8 * time.Second})
	owner := p.Systems()[0]
	p.waitAgent("CHILD", owner, "UP")
	p.allowChildToEnd(owner)
	p.shutDownAll(p.Systems()[1:]...)
	p.shutDownAll(owner)
	p.wantEnds(owner, "CHILD PARENT")
}

func TestASecondSignalCancelsWhatWillNotStop(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(stackPolicy + movingChild)})
	owner := p.Systems()[0]
	check(t, owner.Node().Signal(syscall.SIGTERM))
	p.waitAgent("CHILD", owner, "AUTOTERM")
	p.shutDownAll(owner)
	p.wantEnds(owner, "")
	p.waitAgent("CHILD", p.Systems()[1], "UP")
	p.waitOutput("LEFT", "system", "list")
}

func TestOtherWorkRunsThroughAPartitionAndIsAdoptedAfterIt(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(stackPolicy + movingChild)})
	cut := p.Systems()[0]
	before := p.waitAgent("PARENT", cut, "UP")
	check(t, p.Isolate(cut.Host))
	p.waitAgent("CHILD", p.Systems()[1], "UP")
	check(t, p.Heal())
	p.waitSettled()
	if after := p.waitAgent("PARENT", cut, "UP"); after.PID != before.PID {
		t.Errorf("the parent's process id went from %d to %d", before.PID, after.PID)
	}
	p.wantEnds(cut, "")
	p.must("INGREQ", "PARENT/APL/"+cut.Name, "REQ=STOP", "--wait")
	p.wantEnds(cut, "PARENT")
}

func TestAFolderServesOneNodeAndIsNeverOverwritten(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Systems: 1, Policy: []byte(stackPolicy)})
	only := p.Systems()[0]
	before := p.waitAgent("CHILD", only, "UP")
	p.refused(1, "in use", "node", only.Dir)
	p.refused(2, "sysplex init", "node", p.Dir())

	dir := filepath.Dir(only.Dir)
	again := []string{"init", dir, "--policy", filepath.Join(p.Dir(), "policy.yaml"), "--system", "A=10.77.0.21"}
	p.refused(2, "already exists", again...)
	p.must(append(again, "--if-missing")...)
	if entries, _ := os.ReadDir(dir); len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
	if after := p.waitAgent("CHILD", only, "UP"); after.PID != before.PID {
		t.Errorf("the child's process id went from %d to %d", before.PID, after.PID)
	}
	p.allowChildToEnd(only)
	p.shutDownAll(only)
	p.wantEnds(only, "CHILD PARENT")
}

func TestInitLeavesNothingAfterAMistake(t *testing.T) {
	t.Parallel()
	p := newPlex(t, cluster.Options{Systems: 1, Policy: []byte(stackPolicy)})
	dir, good, bad := filepath.Join(p.Dir(), "new"), filepath.Join(p.Dir(), "policy.yaml"), filepath.Join(p.Dir(), "bad.yaml")
	check(t, os.WriteFile(bad, edited(t, []byte(stackPolicy), "up:", "upp:"), 0o600))
	for cause, flags := range map[string][]string{
		"bad.yaml:7":        {"--policy", bad, "--system", "A=10.77.0.21"},
		"--policy":          {"--system", "A=10.77.0.21"},
		"--system":          {"--policy", good},
		"not an IP address": {"--policy", good, "--system", "A=alpha"},
		"two systems named": {"--policy", good, "--system", "A=10.77.0.21", "--witness", "a=10.77.0.22"},
		"already does":      {"--policy", good, "--system", "A=10.77.0.21", "--system", "B=10.77.0.21:7401"},
		"too short":         {"--policy", good, "--system", "A=10.77.0.21", "--lease", "10ms"},
		"need --etcd":       {"--policy", good, "--system", "A=10.77.0.21", "--etcd-user", "me"},
		"URL":               {"--policy", good, "--system", "A=10.77.0.21", "--etcd", "ftp://10.77.0.20"},
	} {
		p.refused(2, cause, append([]string{"init", dir}, flags...)...)
		if _, err := os.Stat(dir); err == nil {
			t.Fatalf("%v left %s behind", flags, dir)
		}
	}
}
