package raftstore

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/lease"
)

// proposal is a command on its way into the leader's log.
type proposal struct {
	command command
	done    chan result
}

// renewals gathers the lease renewals that arrive together, so that they share one write to each disk.
type renewals struct {
	mu      sync.Mutex
	waiting []proposal
}

func (c command) isRenewal() bool {
	return len(c.txn.Then) == 1 && strings.HasPrefix(c.txn.Then[0].Key, lease.RenewalPrefix)
}

func (s *Store) apply(ctx, leading context.Context, c command) result {
	p := proposal{c, make(chan result, 1)}
	if c.isRenewal() {
		s.gather(p)
	} else {
		go s.submit(p)
	}
	select {
	case r := <-p.done:
		return r
	case <-ctx.Done():
	case <-leading.Done():
	}
	return result{id: c.id}
}

func (s *Store) gather(p proposal) {
	r := &s.renewals
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.waiting = append(r.waiting, p); len(r.waiting) > 1 {
		return
	}
	time.AfterFunc(min(s.config.Timing.Lease/200, 10*time.Millisecond), func() {
		r.mu.Lock()
		batch := r.waiting
		r.waiting = nil
		r.mu.Unlock()
		s.submit(batch...)
	})
}

func (s *Store) submit(batch ...proposal) {
	defer s.waitingForRaft()()
	if s.open.Err() != nil {
		return // The lead has ended with the store, so nobody waits for a result.
	}
	committed, _ := s.machine.position()
	entries := make([][]byte, len(batch))
	for i, p := range batch {
		p.command.committed = committed
		entries[i] = p.command.encode()
	}
	futures := make([]raft.ApplyFuture, len(batch))
	for i, entry := range entries {
		futures[i] = s.raft.Apply(entry, s.config.Timing.Lease)
	}
	for i, future := range futures {
		var r result
		if future.Error() == nil {
			r, _ = future.Response().(result)
		}
		r.id = batch[i].command.id
		batch[i].done <- r
	}
}
