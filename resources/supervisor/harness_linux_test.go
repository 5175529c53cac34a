package supervisor

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/proctree"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, noCgroups bool) *Supervisor {
	t.Helper()
	s, err := Open(Options{Folder: t.TempDir(), NoCgroups: noCgroups})
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

// inBothModes runs a test with each way of holding a tree together.
func inBothModes(t *testing.T, test func(*testing.T, *Supervisor)) {
	t.Parallel()
	t.Run("subreaper", func(t *testing.T) { test(t, open(t, true)) })
	t.Run("cgroup", func(t *testing.T) {
		s := open(t, false)
		if !s.host.UsesCgroups() {
			testenv.Skip(t, "needs a cgroup v2 that it may write to")
		}
		test(t, s)
	})
}

func shell(script string) Command { return Command{"sh", "-c", script} }

// observed is a run with all that it has reported.
type observed struct {
	*Run
	t      *testing.T
	events chan Event
	mu     sync.Mutex
	lines  []string
}

func start(t *testing.T, s *Supervisor, spec Spec) *observed {
	o := &observed{t: t, events: make(chan Event, 100)}
	if spec.Name == "" {
		spec.Name = "APP"
	}
	spec.OnLine = func(line string) {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.lines = append(o.lines, line)
	}
	o.Run = s.Start(spec, func(event Event) { o.events <- event })
	return o
}

// next returns the next event, which must be of that type.
func next[E Event](o *observed) E {
	o.t.Helper()
	var want E
	select {
	case event := <-o.events:
		got, ok := event.(E)
		if !ok {
			o.t.Fatalf("got %#v, want a %T; output: %q", event, want, o.output())
		}
		return got
	case <-time.After(testenv.Patience):
		o.t.Fatalf("no %T came; output: %q", want, o.output())
		return want
	}
}

func (o *observed) up() int {
	o.t.Helper()
	pid := next[Started](o).PID
	next[Up](o)
	return pid
}

// down waits for the end of the run, passing over the events of its life.
func (o *observed) down() Exit {
	o.t.Helper()
	for {
		if ended, ok := next[Event](o).(Ended); ok {
			if down := next[Down](o); down.Exit != ended.Exit {
				o.t.Fatalf("Down has %#v, but Ended had %#v", down.Exit, ended.Exit)
			}
			return ended.Exit
		}
	}
}

func (o *observed) wantExit(want Exit) {
	o.t.Helper()
	if got := o.down(); got != want {
		o.t.Fatalf("exit %#v, want %#v; output: %q", got, want, o.output())
	}
}

func (o *observed) wantProblem(text string, permanent bool) {
	o.t.Helper()
	if got := o.down(); !strings.Contains(got.Problem, text) || got.Permanent != permanent {
		o.t.Fatalf("exit %#v, want the problem %q and permanent=%v; output: %q", got, text, permanent, o.output())
	}
}

func (o *observed) output() []string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Clone(o.lines)
}

func (o *observed) wantOutput(want ...string) {
	o.t.Helper()
	if got := o.output(); !slices.Equal(got, want) {
		o.t.Fatalf("output %q, want %q", got, want)
	}
}

func (o *observed) awaitLine(line string) {
	o.t.Helper()
	testenv.Eventually(o.t, "the line "+line, func() bool { return slices.Contains(o.output(), line) })
}

// processIn waits for a file that names a process.
func processIn(t *testing.T, path ...string) (process proctree.Process) {
	t.Helper()
	testenv.WaitFor(t, "a process id in a file", func() error {
		data, _ := os.ReadFile(filepath.Join(path...))
		pid, err := strconv.Atoi(strings.TrimSpace(string(data)))
		if err == nil {
			process, err = proctree.Find(pid)
		}
		return err
	})
	return process
}

func wantGone(t *testing.T, processes ...proctree.Process) {
	t.Helper()
	for _, process := range processes {
		if process.Alive() {
			t.Errorf("process %d is still there", process.PID)
		}
	}
}

func touch(t *testing.T, path ...string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(path...), nil, 0o644))
}

// escapee is a script that leaves a process with another session, parent and environment, and its id in the file "escapee".
const escapee = `(setsid env -i /bin/sh -c 'echo $$ >escapee; exec /bin/sleep 600' &); `

// untilGo is a script that waits for the file "go".
const untilGo = `until [ -e go ]; do sleep 0.01; done; `
