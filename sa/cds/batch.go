package cds

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

// A batch leaves room for a history entry, a receipt, their pruning and the guards.
const (
	recordsPerBatch = store.MaxOperations - 2*prunedAtOnce - 8
	bytesPerBatch   = store.MaxTransactionBytes / 2
)

// batch is the part of a change that fits one transaction.
type batch struct {
	records []store.Write
	events  []state.Event
}

func recordKey(record state.Record) string { return recordPrefix + string(record.Key()) }

func recordWrite(record state.Record) (store.Write, error) {
	value, err := json.Marshal(record)
	if err != nil {
		return store.Write{}, fmt.Errorf("encode %s: %w", record.Key(), err)
	}
	return store.Write{Key: recordKey(record), Value: value}, nil
}

// split keeps the order of the puts and lets the deletions follow, so that a change that is cut
// short loses no intent. As in State.Apply, the last put of a key beats all else.
func split(change state.Change) ([]batch, error) {
	var writes []store.Write
	places := map[string]int{}
	for _, record := range change.Put {
		write, err := recordWrite(record)
		if err != nil {
			return nil, err
		}
		if place, ok := places[write.Key]; ok {
			writes[place] = write
			continue
		}
		places[write.Key] = len(writes)
		writes = append(writes, write)
	}
	for _, record := range change.Delete {
		key := recordKey(record)
		if _, ok := places[key]; !ok {
			places[key] = len(writes)
			writes = append(writes, store.Write{Key: key, Delete: true})
		}
	}

	batches, bytes := []batch{{}}, 0
	for _, write := range writes {
		size := 2*len(write.Key) + len(write.Value)
		if count := len(batches[len(batches)-1].records); count == recordsPerBatch || count > 0 && bytes+size > bytesPerBatch {
			batches, bytes = append(batches, batch{}), 0
		}
		last := &batches[len(batches)-1]
		last.records, bytes = append(last.records, write), bytes+size
	}
	for i, events := range slices.Collect(slices.Chunk(change.Events, eventsPerEntry)) {
		if i == len(batches) {
			batches = append(batches, batch{})
		}
		batches[i].events = events
	}
	return batches, nil
}

// transaction is a batch without conditions.
func (d *DataSet) transaction(b batch) (store.Transaction, error) {
	txn := store.Transaction{Then: append(slices.Clone(b.records), store.Write{Key: lastKey})}
	if len(b.events) == 0 {
		return txn, nil
	}
	entry, err := historyEntry(b.events)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	txn.Then = append(append(txn.Then, entry), d.history.excess()...)
	return txn, err
}

// unchanged is the condition that a key is as the snapshot saw it.
func (s *Snapshot) unchanged(key string) store.Condition {
	return store.Condition{Key: key, Revision: s.revisions[key]}
}

// conditional is a batch that holds only if its records and the policy are as they were seen.
func (d *DataSet) conditional(seen *Snapshot, b batch) (store.Transaction, error) {
	txn, err := d.transaction(b)
	txn.If = append(txn.If, seen.unchanged(policiesKey))
	for _, write := range b.records {
		txn.If = append(txn.If, seen.unchanged(write.Key))
	}
	return txn, err
}
