package proctree

import (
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
