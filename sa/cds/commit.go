package cds

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

const (
	receiptEntries = 1024
	receiptBytes   = 1 << 20
	// maxResultBytes bounds the result that Update keeps for a retry.
	maxResultBytes = 256 << 10
)

// Edit is what an operator does to the data set.
type Edit struct {
	state.Change
	// Policy, if set, becomes the next version, together with the last part of the change.
	Policy *Draft
	// Result is what a retry is told in place of making the change again.
	Result []byte
}

// Update brings the mirror up to date, computes an edit and commits it, on condition that the policy
// and the records that it writes are still as compute saw them; otherwise it computes again.
// It returns the edit's result once the mirror has the change.
//
// Calls with the same key, on any system, make the change once and return the same result; the latest
// thousand keys are remembered. An empty key is never remembered. A change of more than a hundred
// records takes several transactions, so after an error it may be made in part.
func (d *DataSet) Update(ctx context.Context, key string, compute func(*Snapshot) (Edit, error)) ([]byte, error) {
	if key != "" {
		sum := sha256.Sum256([]byte(key))
		key = receiptPrefix + hex.EncodeToString(sum[:16])
	}
	for {
		if err := d.Sync(ctx); err != nil {
			return nil, err
		}
		seen, result, done := d.receipt(key)
		if done {
			return result, nil
		}
		edit, err := compute(seen)
		if err != nil || edit.Empty() && edit.Policy == nil {
			return edit.Result, err
		}
		if err := d.commitEdit(ctx, seen, edit, key); err == nil {
			return edit.Result, nil
		} else if !errors.Is(err, store.ErrConflict) {
			return nil, err
		}
	}
}

// receipt looks for an earlier result in the very state that a new attempt would start from.
func (d *DataSet) receipt(key string) (*Snapshot, []byte, bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if i := d.receipts.find(key); i >= 0 {
		return nil, d.receipts.entries[i].Value, true
	}
	return d.snapshotLocked(), nil, false
}

func (d *DataSet) commitEdit(ctx context.Context, seen *Snapshot, edit Edit, receiptKey string) error {
	if receiptKey != "" && len(edit.Result) > maxResultBytes {
		return fmt.Errorf("%w: its result has %d bytes", store.ErrTooLarge, len(edit.Result))
	}
	batches, err := split(edit.Change)
	if err != nil {
		return err
	}
	var closing []store.Write
	if edit.Policy != nil {
		if closing, err = d.stage(ctx, seen, edit.Policy); err != nil {
			return err
		}
	}
	var revision store.Revision
	for i, b := range batches {
		txn, err := d.conditional(seen, b)
		if err != nil {
			return err
		}
		if receiptKey != "" {
			txn.If = append(txn.If, store.Condition{Key: receiptKey})
		}
		if i == len(batches)-1 {
			txn.Then = slices.Concat(txn.Then, closing, d.receiptWrites(receiptKey, edit.Result))
		}
		if revision, err = d.store.Commit(ctx, txn); err != nil {
			return err
		}
	}
	if err := d.await(ctx, revision); err != nil {
		return err
	}
	if edit.Policy != nil {
		d.dropUnusedChunks(ctx)
	}
	return nil
}

func (d *DataSet) receiptWrites(key string, result []byte) []store.Write {
	if key == "" {
		return nil
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return append(d.receipts.excess(), store.Write{Key: key, Value: result})
}

// Record adds events to the history, such as the audit of a change that is kept elsewhere.
func (d *DataSet) Record(ctx context.Context, events ...state.Event) error {
	for chunk := range slices.Chunk(events, eventsPerEntry) {
		txn, err := d.transaction(batch{events: chunk})
		if err != nil {
			return err
		}
		revision, err := d.store.Commit(ctx, txn)
		if err != nil {
			return err
		}
		if err := d.await(ctx, revision); err != nil {
			return err
		}
	}
	return nil
}

// CommitDecision commits what the manager decided on seeing a snapshot, and waits until the mirror
// has it. It fails with store.ErrConflict if another manager has decided since.
func (d *DataSet) CommitDecision(ctx context.Context, seen *Snapshot, change state.Change) error {
	counter := seen.Counter
	change.Put = slices.DeleteFunc(slices.Clone(change.Put), func(record state.Record) bool {
		newer, ok := record.(*state.Counter)
		if ok {
			counter = *newer
		}
		return ok
	})
	// If only the first transactions get through, no start is without its selection and its stops.
	slices.SortStableFunc(change.Put, func(a, b state.Record) int { return startRank(a) - startRank(b) })
	batches, err := split(change)
	if err != nil {
		return err
	}
	write, err := recordWrite(&counter)
	if err != nil {
		return err
	}
	guard := seen.unchanged(write.Key)
	for _, b := range batches {
		txn, err := d.conditional(seen, b)
		if err != nil {
			return err
		}
		txn.If, txn.Then = append(txn.If, guard), append(txn.Then, write)
		if guard.Revision, err = d.store.Commit(ctx, txn); err != nil {
			return err
		}
	}
	return d.await(ctx, guard.Revision)
}

func startRank(record state.Record) int {
	if order, ok := record.(*state.Order); ok && order.Action == state.Start {
		return 1
	}
	return 0
}
