package cds

import (
	"context"
	"errors"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

// ErrIncarnationEnded means that the system has gone or left since it joined as that incarnation.
var ErrIncarnationEnded = errors.New("the incarnation has ended")

// Reporter commits what one incarnation of a system's agent has to say. It is not safe for concurrent use.
type Reporter struct {
	dataSet *DataSet
	present store.Condition
	// turn is on a key that each commit rewrites, so that one of unknown outcome cannot land after a later one.
	turn   store.Condition
	unsure bool
}

// Reporter waits until the mirror has an incarnation's joining, and with it all that earlier ones reported.
func (d *DataSet) Reporter(ctx context.Context, system policy.System, incarnation state.Incarnation) (*Reporter, error) {
	for {
		d.mutex.Lock()
		presence, changed := d.roster.presences[string(system)], d.changed
		presenceKey, turnKey := lease.PresencePrefix+string(system), reporterPrefix+string(system)
		reporter := &Reporter{
			dataSet: d,
			present: store.Condition{Key: presenceKey, Revision: d.revisions[presenceKey]},
			turn:    store.Condition{Key: turnKey, Revision: d.revisions[turnKey]},
		}
		d.mutex.Unlock()
		switch latest := state.Incarnation(presence.Incarnation); {
		case latest == incarnation && presence.Status == lease.Active:
			return reporter, nil
		case latest >= incarnation:
			return nil, ErrIncarnationEnded
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Commit makes a change if the incarnation is still present, and does not wait for the mirror.
// After an error, what the change held must be part of the next.
func (r *Reporter) Commit(ctx context.Context, change state.Change) error {
	if err := r.reassure(ctx); err != nil {
		return err
	}
	batches, err := split(change)
	if err != nil {
		return err
	}
	for _, b := range batches {
		txn, err := r.dataSet.transaction(b)
		if err != nil {
			return err
		}
		txn.If, txn.Then = []store.Condition{r.present, r.turn}, append(txn.Then, store.Write{Key: r.turn.Key})
		if r.turn.Revision, err = r.dataSet.store.Commit(ctx, txn); err != nil {
			r.unsure = true
			return err
		}
	}
	return nil
}

func (r *Reporter) reassure(ctx context.Context) error {
	if !r.unsure {
		return nil
	}
	presence, err := r.dataSet.store.Get(ctx, r.present.Key)
	if err != nil {
		return err
	}
	if presence.Revision != r.present.Revision {
		return ErrIncarnationEnded
	}
	turn, err := r.dataSet.store.Get(ctx, r.turn.Key)
	r.turn.Revision, r.unsure = turn.Revision, err != nil
	return err
}
