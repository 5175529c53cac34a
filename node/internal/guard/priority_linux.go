package guard

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// The daemon is not real-time, because its API could then starve the applications.
const guardNice, daemonNice = -15, -10

// PreferDaemon asks that this process be scheduled before the applications, so that busy ones do not cost
// the lease. No safety rests on it.
func PreferDaemon() { setNice(daemonNice) }

// setNice does what the process is allowed to.
func setNice(nice int) {
	_ = eachThread(func(id int) error { return unix.Setpriority(unix.PRIO_PROCESS, id, nice) })
	// Where the kernel schedules by session, the session's value is what counts. A shell's session is not ours to change.
	if session, err := unix.Getsid(0); err == nil && session == os.Getpid() {
		_ = os.WriteFile("/proc/self/autogroup", []byte(strconv.Itoa(nice)), 0)
	}
}

// takePrecedence asks to be scheduled first and killed last, and says what it means if that is refused.
//
// A nice value counts only within a session or control group, and not at all against a quota. The least
// real-time priority beats every ordinary process. Every thread needs it: the kernel's tripwires go
// off only when the last one has run its exit.
func takePrecedence() error {
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("-999"), 0)
	err := eachThread(func(id int) error {
		return unix.SchedSetAttr(id, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}, 0)
	})
	if err == nil {
		return nil
	}
	setNice(guardNice) // the next best
	return fmt.Errorf("the guard has no real-time priority (%w), so a starved host can end its exclusive processes late: allow it with CAP_SYS_NICE or an RLIMIT_RTPRIO of 1", err)
}

// eachThread goes on until it finds no new thread. Later ones inherit from those that it has seen.
func eachThread(change func(id int) error) error {
	for seen, before := map[string]bool{}, -1; len(seen) > before; {
		before = len(seen)
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, thread := range threads {
			seen[thread.Name()] = true
			id, err := strconv.Atoi(thread.Name())
			if err == nil {
				err = change(id)
			}
			if err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
		}
	}
	return nil
}
