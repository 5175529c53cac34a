package proctree

import (
	"context"
	"slices"
	"syscall"
)

// markVariable is in the environment of every program. It is the last way to find
// the members of a tree that has no cgroup and whose subreaper was killed.
const markVariable = "SYSPLEX_TREE"

// ID lets any process of the same system inspect and kill a tree.
type ID struct {
	Mark   string  `json:"mark"`
	Cgroup string  `json:"cgroup,omitempty"`
	Reaper Process `json:"reaper,omitzero"`
}

func (id ID) members() []processStat {
	switch {
	case id.Cgroup != "":
		return cgroup(id.Cgroup).members()
	case id.Reaper.Alive():
		return descendants(id.Reaper.PID)
	default:
		return search("environ", markVariable+"="+id.Mark+"\x00")
	}
}

// PIDs lists the tree's processes.
func (id ID) PIDs() []int {
	var pids []int
	for _, member := range id.members() {
		pids = append(pids, member.PID)
	}
	return pids
}

// Groups lists the process groups of the tree's processes.
func (id ID) Groups() []int {
	var groups []int
	for _, member := range id.members() {
		// A program that is just being started is still in the group of its starter.
		if member.group > 1 && member.group != id.Reaper.PID {
			groups = append(groups, member.group)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// Kill sends SIGKILL to the tree's processes, and does not wait.
func (id ID) Kill() {
	if id.Cgroup != "" {
		cgroup(id.Cgroup).kill()
	} else if id.Mark != "" || id.Reaper.Alive() {
		killAll(id.members())
	}
	// The subreaper finishes the job, and starts nothing more.
	if id.Reaper.PID != 0 && id.Reaper.Signal(killTreeSignal) == nil {
		_ = id.Reaper.Signal(syscall.SIGCONT)
	}
}

// Clear kills the tree, and tells whether it was seen to be empty before the context ended.
func (id ID) Clear(ctx context.Context) bool {
	return pollUntil(ctx.Done(), func() bool {
		id.Kill()
		return !id.Reaper.Alive() && id.vacant()
	})
}

func (id ID) vacant() bool {
	if id.Cgroup != "" {
		return !cgroup(id.Cgroup).populated()
	}
	return len(id.members()) == 0
}
