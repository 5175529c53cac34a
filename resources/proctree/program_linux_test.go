package proctree

import (
	"runtime"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/internal/testenv"
)

func TestChildrenDoNotInheritRealTimePriority(t *testing.T) {
	runtime.LockOSThread() // the thread ends with the test
	if err := unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}, 0); err != nil {
		testenv.Skip(t, "needs the right to real-time priority: %v", err)
	}
	child, err := forkExec("/bin/sleep", []string{"sleep", "600"}, &syscall.ProcAttr{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = child.Signal(syscall.SIGKILL), child.reap() }()
	for who, c := range map[string]struct{ id, policy int }{"the child": {child.PID, unix.SCHED_NORMAL}, "its parent": {0, unix.SCHED_RR}} {
		if got, err := unix.SchedGetAttr(c.id, 0); err != nil || int(got.Policy) != c.policy || got.Flags != 0 {
			t.Errorf("%s has %+v: %v", who, got, err)
		}
	}
}
