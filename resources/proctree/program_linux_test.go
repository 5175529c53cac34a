package proctree

import (
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/internal/testenv"
)

func TestChildrenDoNotInheritPriority(t *testing.T) {
	for name, raised := range map[string]unix.SchedAttr{"real-time": {Policy: unix.SCHED_RR, Priority: 1}, "nice": {Nice: -10}} {
		t.Run(name, func(t *testing.T) {
			runtime.LockOSThread() // the thread ends with the test
			if err := unix.SchedSetAttr(0, &raised, 0); err != nil {
				testenv.Skip(t, "needs the right to raise its priority: %v", err)
			}
			child, err := forkExec("/bin/sleep", []string{"sleep", "600"}, &syscall.ProcAttr{})
			check(t, err)
			defer func() { _, _ = child.Signal(syscall.SIGKILL), child.reap() }()
			for id, want := range map[int]unix.SchedAttr{child.PID: {}, unix.Gettid(): raised} {
				if got, err := unix.SchedGetAttr(id, 0); err != nil || got.Policy != want.Policy || got.Nice != want.Nice || got.Flags != 0 {
					t.Errorf("%d has %+v, want %+v: %v", id, got, want, err)
				}
			}
		})
	}
}

func TestChildrenDoNotInheritIgnoredSignals(t *testing.T) {
	if os.Getenv("IGNORING") == "" {
		again := exec.Command("sh", "-c", `trap "" HUP INT; IGNORING=yes exec "$@"`, "sh", os.Args[0], "-test.run=^"+t.Name()+"$")
		if output, err := again.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return
	}
	if !signal.Ignored(syscall.SIGHUP) || !signal.Ignored(syscall.SIGINT) {
		t.Fatal("the signals are not ignored to begin with")
	}
	for _, ignored := range []syscall.Signal{syscall.SIGHUP, syscall.SIGINT} {
		child, err := forkExec("/bin/sleep", []string{"sleep", "10"}, &syscall.ProcAttr{})
		check(t, err)
		check(t, syscall.Kill(os.Getpid(), ignored)) // which must still do no harm
		check(t, child.Signal(ignored))
		if status := child.reap(); status.Signal() != ignored {
			t.Errorf("the child outlived %q", ignored)
		}
	}
}
