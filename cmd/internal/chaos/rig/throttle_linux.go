package rig

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

// ErrUnsupported means that this machine lacks what a fault needs.
var ErrUnsupported = errors.New("not possible on this machine")

// cpuHierarchy is the version 1 one. In the unified hierarchy, moving a process would take it out
// of the group by which its node knows it.
const cpuHierarchy = "/sys/fs/cgroup/cpu"

// A throttle is the folder of a control group with a processor quota.
type throttle string

func throttleOf(dir, system string) throttle {
	return throttle(filepath.Join(cpuHierarchy, filepath.Base(dir)+"-"+system))
}

func cpuCgroupOf(pid int) string {
	groups, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cgroup", pid)) // the root will do for one that has ended
	for line := range strings.Lines(string(groups)) {
		if fields := strings.SplitN(strings.TrimSpace(line), ":", 3); len(fields) == 3 && slices.Contains(strings.Split(fields[1], ","), "cpu") {
			return filepath.Join(cpuHierarchy, fields[2])
		}
	}
	return cpuHierarchy
}

func (t throttle) set(name string, value int64) error {
	file, err := os.OpenFile(filepath.Join(string(t), name), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = fmt.Fprint(file, value)
	return err
}

func (t throttle) admit(pid int) error {
	if err := t.set("cgroup.procs", int64(pid)); !errors.Is(err, unix.ESRCH) {
		return err
	}
	return nil
}

func (t throttle) confine(processes []lab.Process, percent float64) error {
	if _, err := os.Stat(filepath.Join(cpuHierarchy, "cpu.cfs_quota_us")); err != nil {
		return fmt.Errorf("%w: it has no version 1 cpu cgroups", ErrUnsupported)
	}
	if err := os.Mkdir(string(t), 0o755); err != nil {
		return err
	}
	// Busy neighbours do not hold up a real-time process, but a group without such time refuses one.
	const quota, realTime = time.Millisecond, 20 * time.Millisecond
	if err := t.set("cpu.rt_runtime_us", realTime.Microseconds()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	for _, p := range processes {
		if err := t.admit(p.PID); err != nil {
			return err
		}
	}
	period := min(time.Second, time.Duration(float64(quota)*100/percent))
	return errors.Join(t.set("cpu.cfs_period_us", period.Microseconds()), t.set("cpu.cfs_quota_us", quota.Microseconds()))
}

func (t throttle) lift() error {
	if err := t.set("cpu.cfs_quota_us", -1); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// release moves the processes to another group, and removes this one.
func (t throttle) release(home string) error {
	if err := t.lift(); err != nil {
		return err
	}
	return whileBusy(func() error {
		members, err := os.ReadFile(filepath.Join(string(t), "cgroup.procs"))
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		for member := range strings.FieldsSeq(string(members)) {
			if pid, _ := strconv.Atoi(member); pid > 0 && throttle(home).admit(pid) != nil {
				_ = throttle(cpuHierarchy).admit(pid) // its container has gone; the removal tells the rest
			}
		}
		// The kernel would keep the real-time share booked for a while after the removal.
		_ = t.set("cpu.rt_runtime_us", 0)
		return unix.Rmdir(string(t))
	})
}
