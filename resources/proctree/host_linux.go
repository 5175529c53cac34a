package proctree

import (
	"context"
	"fmt"
	"hash/fnv"
	"os"
	"syscall"
	"time"
)

// Owner marks what belongs to one system, among all that share a machine.
type Owner string

const ownerLength = 16

// OwnerOf derives the owner from a system's folder, so that a restarted system knows its leftovers
// without having had to write anything down.
func OwnerOf(folder string) (Owner, error) {
	opened, err := os.Open(folder)
	if err != nil {
		return "", err
	}
	defer opened.Close()
	path, err := os.Readlink(fmt.Sprint("/proc/self/fd/", opened.Fd()))
	if err != nil {
		return "", err
	}
	// Containers often use the same path, and the host sees their processes.
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	sum := fnv.New64a()
	sum.Write([]byte(path + "\x00" + namespace))
	return Owner(fmt.Sprintf("%0*x", ownerLength, sum.Sum64())), nil
}

func (o Owner) cgroup() cgroup {
	parent := ownCgroup()
	if parent == "" {
		return ""
	}
	return cgroup(parent.file(cgroupPrefix + string(o)))
}

// Sweep kills every tree of the owner, and waits until they are gone.
func (o Owner) Sweep(ctx context.Context) error {
	base := o.cgroup()
	gone := pollUntil(ctx.Done(), func() bool {
		populated := base != "" && base.populated()
		if populated {
			base.kill()
		}
		reapers := search("cmdline", reaperName+"\x00"+o.reaperLabel())
		for _, reaper := range reapers {
			ID{Reaper: reaper.Process}.Kill()
		}
		strays := search("environ", markVariable+"="+string(o)+"/")
		killAll(strays)
		return !populated && len(reapers)+len(strays) == 0
	})
	if !gone {
		return fmt.Errorf("processes of an earlier run do not end, although they were sent SIGKILL: %w", ctx.Err())
	}
	if base != "" {
		base.remove()
	}
	return nil
}

// Host makes the trees of one owner.
type Host struct {
	owner  Owner
	cgroup cgroup
	lock   *os.File
	spare  spare
}

// NewHost returns a host that uses subreapers only.
func NewHost(owner Owner) *Host { return &Host{owner: owner} }

// NewCgroupHost returns a host that also uses cgroups, if this process may make them.
func NewCgroupHost(owner Owner) *Host {
	base := owner.cgroup()
	if base == "" {
		return NewHost(owner)
	}
	lock, err := base.claim()
	if err != nil {
		base.remove()
		return NewHost(owner)
	}
	ownCgroup().removeAbandoned()
	return &Host{owner: owner, cgroup: base, lock: lock}
}

// UsesCgroups tells whether each tree gets a cgroup.
func (h *Host) UsesCgroups() bool { return h.cgroup != "" }

// Close releases the host once its trees are closed.
func (h *Host) Close() {
	h.spare.close()
	if h.cgroup != "" {
		h.cgroup.remove()
		h.lock.Close()
	}
}

func killAll(processes []processStat) {
	for _, process := range processes {
		_ = process.Signal(syscall.SIGKILL) // callers look at the effect
	}
}

// pollUntil checks a condition at growing intervals, and returns false if it is cancelled first.
// It is for the moments after a SIGKILL, where the kernel delays a cgroup's event by 10 ms or has none.
func pollUntil(cancel <-chan struct{}, done func() bool) bool {
	for began := time.Now(); !done(); {
		select {
		case <-cancel:
			return false
		case <-time.After(min(200*time.Microsecond+time.Since(began)/4, 250*time.Millisecond)):
		}
	}
	return true
}
