package lease

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"github.com/sysplex/sysplex/sysplex/store"
)

// Hooks tell a system of its lease. They are called one at a time.
type Hooks struct {
	// Extend reports each later deadline, the first of an incarnation included. It must return quickly.
	// An error says that the deadline cannot be enforced, and ends the incarnation.
	Extend func(Grant) error
	// Lost reports the end of an incarnation. The system joins again only after it returns,
	// so it returns once no exclusive work is left.
	Lost func(incarnation uint64, cause error)
}

// Tenure keeps a system's lease.
type Tenure struct {
	store  store.Store
	holder *Holder
	hooks  Hooks
	stop   context.CancelFunc
	done   sync.WaitGroup
}

// membered is a store that knows under which member ID its system was admitted.
type membered interface {
	MemberID() string
}

// Hold joins the sysplex, renews the lease and joins again after losing it, until ctx ends.
func Hold(ctx context.Context, s store.Store, system string, timing Timing, hooks Hooks) *Tenure {
	claimant := Claimant{System: system, Process: rand.Text()}
	if admitted, ok := s.(membered); ok {
		claimant.Member = admitted.MemberID()
	}
	t := &Tenure{store: s, holder: NewHolder(claimant, timing), hooks: hooks}
	ctx, t.stop = context.WithCancel(ctx)
	t.done.Go(func() { t.run(ctx) })
	return t
}

type outcome struct {
	attempt  Attempt
	revision store.Revision
	err      error
}

func (t *Tenure) run(ctx context.Context) {
	h := t.holder
	updates := t.store.Watch(ctx, PresencePrefix+h.claimant.System)
	outcomes := make(chan outcome)
	timer := time.NewTimer(0)
	defer timer.Stop()
	var reported Grant
	for ctx.Err() == nil {
		if attempt, due := h.Step(Now(), time.Now()); due {
			t.done.Go(func() { t.try(ctx, attempt, outcomes) })
		}
		if grant, held := h.Grant(); held && grant != reported {
			reported = grant
			if err := t.hooks.Extend(grant); err != nil {
				h.abandon(err)
			}
		}
		if incarnation, cause := h.Lost(); cause != nil {
			t.hooks.Lost(incarnation, cause)
			h.Cleared()
		}
		timer.Reset(h.Wake().Sub(Now()))
		select {
		case update, open := <-updates:
			if open {
				h.Observe(update)
			} else {
				updates = nil // The store is closed, and the lease will lapse.
			}
		case o := <-outcomes:
			h.Finish(Now(), o.attempt, o.revision, o.err)
		case <-timer.C:
		case <-ctx.Done():
		}
	}
}

func (t *Tenure) try(ctx context.Context, attempt Attempt, outcomes chan<- outcome) {
	useful, cancel := context.WithTimeout(ctx, t.holder.timing.Lease)
	defer cancel()
	revision, err := t.store.Commit(useful, attempt.Transaction)
	select {
	case outcomes <- outcome{attempt, revision, err}:
	case <-ctx.Done():
	}
}

// Stop ends the renewals, and waits for a hook that is running.
func (t *Tenure) Stop() {
	t.stop()
	t.done.Wait()
}

// Leave stops and gives the lease back, so that nobody waits for it to run out. No exclusive work may be left.
func (t *Tenure) Leave(ctx context.Context) error {
	t.Stop()
	txn, active := t.holder.leave(time.Now())
	if !active {
		return nil
	}
	if _, err := t.store.Commit(ctx, txn); !errors.Is(err, store.ErrConflict) {
		return err
	}
	return nil // It was marked gone first.
}
