package raftstore

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strconv"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/store"
)

func (m *machine) next(c command) result {
	return m.Apply(&raft.Log{Index: m.index + 1, Data: c.encode()}).(result)
}

func TestARepeatedCommandNeverAppliesAgain(t *testing.T) {
	halt := func(err error) { t.Error(err) }
	m := newMachine(kv.NewMirror(), halt)
	set, refused := command{id: "set", txn: write("k", "v")}, command{id: "refused", txn: write("k", "late")}
	refused.txn.If = []store.Condition{{Key: "k"}}
	first := m.next(set)
	m.next(refused)
	m.next(command{id: "delete", txn: store.Transaction{Then: []store.Write{{Key: "k", Delete: true}}}})

	saved, _ := m.Snapshot()
	m = newMachine(kv.NewMirror(), halt)
	if err := m.Restore(io.NopCloser(bytes.NewReader(saved.(snapshot).encode()))); err != nil {
		t.Fatal(err)
	}
	if again, late := m.next(set), m.next(refused); again != first || late.outcome != conflicted {
		t.Fatalf("the repeats gave %+v and %+v, after %+v and a conflict", again, late, first)
	}
	for i := range remembered {
		m.next(command{id: strconv.Itoa(i), since: m.index, txn: write("other", "")})
	}
	if r := m.next(set); r.outcome != forgotten || m.table.Get("k").Revision != 0 {
		t.Fatalf("a repeat that is too old to recognise gave %+v", r)
	}
	if len(m.results) != remembered || len(m.byID) != remembered {
		t.Fatalf("%d results are kept, and %d by ID", len(m.results), len(m.byID))
	}
}

func TestANewerEntryHaltsTheReplica(t *testing.T) {
	var cause error
	m := newMachine(kv.NewMirror(), func(err error) { cause = err })
	m.Apply(&raft.Log{Index: 1, Data: wire.Encoder{}.Number(format + 1)})
	m.Apply(&raft.Log{Index: 2, Data: command{id: "later", txn: write("k", "v")}.encode()})
	if _, err := m.Snapshot(); !errors.Is(cause, record.ErrNewer) || m.table.Revision() != 0 || err == nil {
		t.Fatalf("halted with %v at revision %d; a snapshot: %v", cause, m.table.Revision(), err)
	}
}

func TestANewerSnapshotHaltsTheReplica(t *testing.T) {
	var cause error
	m := newMachine(kv.NewMirror(), func(err error) { cause = err })
	if err := m.Restore(io.NopCloser(bytes.NewReader(wire.Encoder{}.Number(format + 1)))); err == nil || !errors.Is(cause, record.ErrNewer) {
		t.Fatalf("the restore gave %v, and the replica halted with %v", err, cause)
	}
}

func FuzzDecode(f *testing.F) {
	content := store.Update{Revision: 3, Reset: true, Put: []store.Entry{{Key: "k", Value: []byte("v"), Revision: 2}}, Deleted: []string{"d"}}
	f.Add([]byte(command{id: "id", since: 4, txn: write("k", "v"), content: content}.encode()))
	f.Add([]byte(snapshot{7, 2, []result{{"id", applied, 3, 5}}, content}.encode()))
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := decodeCommand(wire.NewDecoder(data)); err == nil {
			if again, err := decodeCommand(wire.NewDecoder(c.encode())); err != nil || !reflect.DeepEqual(c, again) {
				t.Fatalf("%+v came back as %+v, %v", c, again, err)
			}
			newMachine(kv.NewMirror(), func(err error) { t.Error(err) }).next(c)
		}
		if s, err := decodeSnapshot(data); err == nil {
			if again, err := decodeSnapshot(s.encode()); err != nil || !reflect.DeepEqual(s, again) {
				t.Fatalf("%+v came back as %+v, %v", s, again, err)
			}
		}
	})
}
