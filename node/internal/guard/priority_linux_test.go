package guard

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/internal/testenv"
)

func TestEveryThreadOfTheGuardIsRealTime(t *testing.T) {
	if err := exec.Command(testenv.NeedProgram(t, "chrt"), "--rr", "1", "true").Run(); err != nil {
		testenv.Skip(t, "needs the right to real-time priority: %v", err)
	}
	s := startSystem(t, Options{})
	s.leaseForLong()
	threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", s.current().PID))
	check(t, err)
	for _, thread := range threads {
		id, err := strconv.Atoi(thread.Name())
		check(t, err)
		if attributes, err := unix.SchedGetAttr(id, 0); err != nil || attributes.Policy != unix.SCHED_RR {
			t.Errorf("thread %d has %+v: %v", id, attributes, err)
		}
	}
}
