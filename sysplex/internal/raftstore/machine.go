package raftstore

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/store"
)

// remembered is how many results are kept, so that a repeated command gets the answer of the first.
// All replicas must agree on it: it is part of the format.
const remembered = 4096

// machine is the replicated state machine.
type machine struct {
	mirror *kv.Mirror
	halt   func(error)

	mu      sync.Mutex
	table   kv.Table
	index   uint64 // of the last command applied, which at a start is ahead of what Raft has delivered
	results []result
	byID    map[string]result
	horizon uint64 // the index of the latest result that was dropped
	halted  bool
}

func newMachine(mirror *kv.Mirror, halt func(error)) *machine {
	return &machine{mirror: mirror, halt: halt, byID: map[string]result{}}
}

func (m *machine) position() (index uint64, revision store.Revision) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.index, m.table.Revision()
}

// Apply implements raft.FSM, and returns a result.
func (m *machine) Apply(entry *raft.Log) any {
	m.mu.Lock()
	defer m.mu.Unlock()
	if entry.Index <= m.index || m.halted {
		return result{}
	}
	c, err := decodeCommand(wire.NewDecoder(entry.Data))
	if err != nil {
		// To skip the entry would set this replica apart from the others.
		m.halted = true
		m.halt(fmt.Errorf("entry %d of the store's log: %w", entry.Index, err))
		return result{}
	}
	m.index = entry.Index
	if c.content.Reset {
		m.table.Apply(c.content)
		m.mirror.Advance(c.content)
		return result{}
	}
	if earlier, repeated := m.byID[c.id]; repeated {
		return earlier
	}
	r := result{c.id, applied, m.table.Revision(), entry.Index}
	if len(c.txn.If) == 0 && len(c.txn.Then) == 0 {
		return r // A read's barrier may be repeated freely.
	}
	if c.since < m.horizon {
		r.outcome = forgotten
		return r
	}
	if change, err := m.table.Commit(c.txn); err != nil {
		r.outcome = conflicted
	} else {
		r.revision = change.Revision
		m.mirror.Advance(change)
	}
	m.remember(r)
	return r
}

func (m *machine) remember(r result) {
	m.results, m.byID[r.id] = append(m.results, r), r
	if len(m.results) > remembered {
		oldest := m.results[0]
		m.results, m.horizon = m.results[1:], oldest.index
		delete(m.byID, oldest.id)
	}
}

type snapshot struct {
	index, horizon uint64
	results        []result
	content        store.Update
}

// Snapshot implements raft.FSM.
func (m *machine) Snapshot() (raft.FSMSnapshot, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.halted {
		return nil, errors.New("the store has halted")
	}
	return snapshot{m.index, m.horizon, slices.Clone(m.results), m.table.Content()}, nil
}

func (s snapshot) encode() wire.Encoder {
	e := wire.Encoder{}.Number(format).Number(s.index).Number(s.horizon).Number(uint64(len(s.results)))
	for _, r := range s.results {
		e = r.appendTo(e)
	}
	return e.Update(s.content)
}

func decodeSnapshot(data []byte) (snapshot, error) {
	d := wire.NewDecoder(data)
	if err := record.CheckFormat(d.Number(), format); err != nil {
		return snapshot{}, err
	}
	s := snapshot{index: d.Number(), horizon: d.Number()}
	for n := d.Count(); n > 0 && d.Err() == nil; n-- {
		s.results = append(s.results, decodeResult(d))
	}
	s.content = d.Update()
	return s, d.Err()
}

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	if _, err := sink.Write(s.encode()); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}

// Restore implements raft.FSM.
func (m *machine) Restore(source io.ReadCloser) error {
	data, err := io.ReadAll(source)
	if err != nil {
		return err
	}
	s, err := decodeSnapshot(data)
	if err != nil {
		err = fmt.Errorf("the store's snapshot: %w", err)
		m.halt(err)
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.index <= m.index {
		return nil
	}
	m.index, m.horizon, m.results, m.byID = s.index, s.horizon, nil, map[string]result{}
	for _, r := range s.results {
		m.remember(r)
	}
	m.table.Apply(s.content)
	m.mirror.Advance(s.content)
	return nil
}
