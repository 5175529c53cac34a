package proctree

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestImportsLetTheSubreaperStartEarly(t *testing.T) {
	out, err := exec.Command(testenv.NeedProgram(t, "go"), "list", "-deps", ".").Output()
	check(t, err)
	for _, late := range []string{"path/filepath", "net", "net/netip", "regexp", "math/big"} {
		if slices.Contains(strings.Fields(string(out)), late) {
			t.Errorf("the package depends on %s", late)
		}
	}
}

func sleeper(t *testing.T) (*exec.Cmd, Process) {
	command := exec.Command("sleep", "600")
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
	check(t, command.Start())
	process, err := Find(command.Process.Pid)
	check(t, err)
	return command, process
}

func endingSignal(command *exec.Cmd) syscall.Signal {
	_ = command.Wait() // the status is what matters
	return command.ProcessState.Sys().(syscall.WaitStatus).Signal()
}

func TestTripwireKillsWhicheverEndClosesFirst(t *testing.T) {
	for first := range 2 {
		command, process := sleeper(t)
		wire, err := NewTripwire(process.PID)
		check(t, err)
		if !wire.Armed() {
			t.Error("it is not armed")
		}
		check(t, syscall.Close(wire.ends[first]))
		if signal := endingSignal(command); signal != syscall.SIGKILL {
			t.Errorf("it ended by %v", signal)
		}
		check(t, syscall.Close(wire.ends[1-first]))
	}
}

func TestDisarmedTripwireKillsNothing(t *testing.T) {
	command, process := sleeper(t)
	early, err := NewTripwire(process.PID)
	check(t, err)
	late, err := NewTripwire(process.PID)
	check(t, err)
	defer late.Disarm()
	early.Disarm()
	check(t, process.Signal(syscall.SIGTERM))
	if signal := endingSignal(command); signal != syscall.SIGTERM {
		t.Errorf("it ended by %v", signal)
	}
	if late.Armed() {
		t.Error("a tripwire counts as armed although its group is gone")
	}
}

func TestKilledTreeStartsNothing(t *testing.T) {
	host, ran := NewHost("test"), filepath.Join(t.TempDir(), "ran")
	program := Program{Path: testenv.NeedProgram(t, "touch"), Args: []string{"touch", ran}}
	command, keeper := sleeper(t)
	check(t, command.Process.Kill())
	endingSignal(command)
	for name, prepare := range map[string]func(*Tree) Process{
		"it was killed":        func(tree *Tree) Process { tree.ID().Clear(t.Context()); return Process{} },
		"its keeper has ended": func(*Tree) Process { return keeper },
	} {
		tree, err := host.NewTree("a/b c", os.Stderr, Needs{Subreaper: true})
		check(t, err)
		if _, err := tree.Start(program, prepare(tree)); err == nil {
			t.Errorf("it started although %s", name)
		}
		tree.Clear(t.Context())
		tree.Close()
	}
	if _, err := os.Stat(ran); err == nil {
		t.Error("the program ran")
	}
}

func TestOwnerIsTheSameByEveryPathToTheFolder(t *testing.T) {
	folder, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(folder, link))
	t.Chdir(folder)
	owners := map[Owner]bool{}
	for _, path := range []string{folder, link, ".", filepath.Dir(link)} {
		owner, err := OwnerOf(path)
		check(t, err)
		owners[owner] = true
	}
	if len(owners) != 2 {
		t.Errorf("two folders have the owners %v", owners)
	}
}
