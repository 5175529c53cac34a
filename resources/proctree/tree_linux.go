package proctree

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Tree is one program and its descendants.
type Tree struct {
	id     ID
	output *os.File
	reaper *Helper
	// silent is closed when the subreaper has no more to say. It has then seen the tree empty, or died.
	silent    chan struct{}
	seenEmpty bool

	mu       sync.Mutex
	statuses map[int]chan syscall.WaitStatus
}

// Member is a process of a tree whose end can be awaited.
type Member struct {
	Process
	// Ended gets its status, once.
	Ended <-chan syscall.WaitStatus
}

// unknownStatus stands for the status of a member that another member has collected.
const unknownStatus = syscall.WaitStatus(255 << 8)

// Needs say what a tree must have.
type Needs struct {
	// Subreaper must be set for a tree that is to have a keeper, or whose program forks and exits.
	Subreaper bool
	// Haste lets it take the host's spare subreaper.
	Haste bool
}

// NewTree prepares an empty tree whose program will write to output.
func (h *Host) NewTree(name string, output *os.File, needs Needs) (*Tree, error) {
	// Every tree has a new cgroup: some kernels kill what is cloned into one that was killed before.
	name = fmt.Sprintf("%.100s-%012x", strings.Map(inFileName, name), rand.Uint64()>>16)
	t := &Tree{id: ID{Mark: string(h.owner) + "/" + name}, output: output}
	if h.cgroup != "" {
		t.id.Cgroup = h.cgroup.file(name)
		if err := os.MkdirAll(t.id.Cgroup, 0o755); err != nil {
			return nil, fmt.Errorf("making a cgroup: %w", err)
		}
	}
	// The first process of a container inherits every orphan, and nothing else would collect them.
	if needs.Subreaper || h.cgroup == "" || os.Getpid() == 1 {
		reaper, err := h.newReaper(output, needs.Haste)
		if err != nil {
			t.Close()
			return nil, err
		}
		t.reaper, t.id.Reaper = reaper, reaper.Process
	}
	return t, nil
}

func inFileName(r rune) rune {
	if r <= ' ' || r > '~' || r == '/' {
		return '_'
	}
	return r
}

// ID names the tree to other processes.
func (t *Tree) ID() ID { return t.id }

// Start starts the tree's one program. If there is a keeper, the tree is killed when that process ends.
func (t *Tree) Start(program Program, keeper Process) (Member, error) {
	program.Environment = append(slices.Clip(program.Environment), markVariable+"="+t.id.Mark)
	ended := make(chan syscall.WaitStatus, 1)
	if t.reaper == nil {
		main, err := program.spawn(t.output, cgroup(t.id.Cgroup), 0)
		if err != nil {
			return Member{}, err
		}
		go func() { ended <- main.reap() }()
		return Member{main, ended}, nil
	}
	var first reaperReport
	reports := json.NewDecoder(t.reaper.Socket)
	err := json.NewEncoder(t.reaper.Socket).Encode(reaperOrder{program, cgroup(t.id.Cgroup), keeper})
	if err == nil {
		err = reports.Decode(&first)
	}
	switch {
	case err != nil:
		return Member{}, fmt.Errorf("its subreaper has ended: %w", err)
	case first.Errno != 0:
		return Member{}, first.Errno
	case first.Failure != "":
		return Member{}, errors.New(first.Failure)
	}
	t.statuses = map[int]chan syscall.WaitStatus{first.Started.PID: ended}
	t.silent = make(chan struct{})
	go t.listen(reports)
	return Member{first.Started, ended}, nil
}

func (t *Tree) listen(reports *json.Decoder) {
	for !t.seenEmpty {
		var report reaperReport
		if reports.Decode(&report) != nil {
			break
		}
		t.seenEmpty = report.Empty
		t.deliver(report.Reaped, report.Status)
	}
	close(t.silent)
	rest := unknownStatus
	if !t.seenEmpty {
		rest = killed // by the death of the subreaper, or by the Clear that follows
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, ended := range t.statuses {
		ended <- rest
	}
	t.statuses = nil
}

func (t *Tree) deliver(pid int, status syscall.WaitStatus) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if ended, ok := t.statuses[pid]; ok {
		delete(t.statuses, pid)
		ended <- status
	}
}

// Follow returns the member with this process id, if there is one. The tree must have a subreaper.
func (t *Tree) Follow(pid int) (Member, bool) {
	members := t.id.members()
	i := slices.IndexFunc(members, func(member processStat) bool { return member.PID == pid })
	t.mu.Lock()
	defer t.mu.Unlock()
	if i < 0 || t.statuses == nil || t.statuses[pid] != nil {
		return Member{}, false
	}
	ended := make(chan syscall.WaitStatus, 1)
	t.statuses[pid] = ended
	go func() {
		members[i].Wait()
		// The status comes from the subreaper, unless the process had another parent.
		select {
		case <-t.silent:
		case <-time.After(100 * time.Millisecond):
			t.deliver(pid, unknownStatus)
		}
	}()
	return Member{members[i].Process, ended}, true
}

// Deserted is closed when the subreaper of a started tree has seen the last member end, or has itself been killed.
func (t *Tree) Deserted() <-chan struct{} { return t.silent }

// Clear kills whatever is left, and tells whether the tree was seen to be empty before the context ended.
func (t *Tree) Clear(ctx context.Context) bool {
	if t.reaper == nil && t.id.vacant() {
		return true
	}
	if t.silent == nil {
		return t.id.Clear(ctx)
	}
	for pause := time.Millisecond; ; pause = min(2*pause, time.Second) {
		select {
		case <-t.silent:
			return t.seenEmpty || t.id.Clear(ctx)
		case <-ctx.Done():
			return false
		case <-time.After(pause):
			t.id.Kill()
		}
	}
}

// Close releases a tree after Clear.
func (t *Tree) Close() {
	if t.reaper != nil {
		t.reaper.Socket.Close()
	}
	if t.id.Cgroup != "" {
		cgroup(t.id.Cgroup).remove()
	}
}
