package raftstore

import (
	"context"

	"github.com/hashicorp/raft"
)

// Raft never answers a future that is in one of its queues when it shuts down, and nothing can
// interrupt the wait for one. So the store counts those who wait, and lets them finish first.

// waitingForRaft counts the caller until it calls done.
func (s *Store) waitingForRaft() (done func()) {
	s.waiters.Update(func(count int) int { return count + 1 })
	return func() { s.waiters.Update(func(count int) int { return count - 1 }) }
}

// drainFutures is short: a leader that has fallen silent steps down, which answers all that is not committed.
func (s *Store) drainFutures() {
	ctx, cancel := context.WithTimeout(context.Background(), s.config.Timing.Patience())
	defer cancel()
	_, _ = s.waiters.Await(ctx, func(count int) bool { return count == 0 }) // a goroutine that is left does no harm
}

// await gives a future a context. Raft may never finish one when its disk hangs.
func (s *Store) await(ctx context.Context, future raft.Future) error {
	outcome, done := make(chan error, 1), s.waitingForRaft()
	go func() {
		defer done()
		outcome <- future.Error()
	}()
	select {
	case err := <-outcome:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
