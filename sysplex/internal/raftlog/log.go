// Package raftlog keeps Raft's log, term and vote in a bbolt file, with a checksum on every record.
package raftlog

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/hashicorp/raft"
	"go.etcd.io/bbolt"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

var (
	entriesBucket = []byte("entries")
	valuesBucket  = []byte("values")
	checksums     = crc32.MakeTable(crc32.Castagnoli)
)

// Log implements raft.LogStore and raft.StableStore.
type Log struct {
	db      *bbolt.DB
	replica string
	running context.Context
	guard   func(write func() error) error
}

// Replica is the ID that the file was created with.
func (l *Log) Replica() string { return l.replica }

// Supervise passes every later write through guard. Until ctx ends, a failed write of the term or
// the vote is repeated, because Raft would answer the failure with a panic.
func (l *Log) Supervise(ctx context.Context, guard func(write func() error) error) {
	l.running, l.guard = ctx, guard
}

// Close releases the file.
func (l *Log) Close() error { return l.db.Close() }

func (l *Log) update(bucket []byte, change func(*bbolt.Bucket) error) error {
	write := func() error {
		return l.db.Update(func(tx *bbolt.Tx) error { return change(tx.Bucket(bucket)) })
	}
	if l.guard == nil {
		return write()
	}
	return l.guard(write)
}

// put and remove keep the number of records as the bucket's sequence, so that a lost one is noticed.
func put(bucket *bbolt.Bucket, key, value []byte) error {
	if bucket.Get(key) == nil {
		if _, err := bucket.NextSequence(); err != nil {
			return err
		}
	}
	return bucket.Put(key, seal(key, value))
}

func remove(bucket *bbolt.Bucket, key []byte) error {
	if bucket.Get(key) == nil {
		return nil
	}
	return errors.Join(bucket.Delete(key), bucket.SetSequence(bucket.Sequence()-1))
}

func seal(key, value []byte) []byte {
	sum := crc32.Update(crc32.Checksum(key, checksums), checksums, value)
	return append(binary.BigEndian.AppendUint32(nil, sum), value...)
}

func unseal(key, sealed []byte) ([]byte, error) {
	if len(sealed) < 4 || binary.BigEndian.Uint32(sealed) != crc32.Update(crc32.Checksum(key, checksums), checksums, sealed[4:]) {
		return nil, errors.New("a record does not match its checksum")
	}
	return sealed[4:], nil
}

func keyOf(index uint64) []byte { return binary.BigEndian.AppendUint64(nil, index) }

func (l *Log) edge(seek func(*bbolt.Cursor) (key, value []byte)) (index uint64, err error) {
	err = l.db.View(func(tx *bbolt.Tx) error {
		if key, _ := seek(tx.Bucket(entriesBucket).Cursor()); key != nil {
			index = binary.BigEndian.Uint64(key)
		}
		return nil
	})
	return index, err
}

// FirstIndex implements raft.LogStore.
func (l *Log) FirstIndex() (uint64, error) { return l.edge((*bbolt.Cursor).First) }

// LastIndex implements raft.LogStore.
func (l *Log) LastIndex() (uint64, error) { return l.edge((*bbolt.Cursor).Last) }

// IsMonotonic makes Raft drop all entries when it installs a snapshot, so that the log has no gaps.
func (l *Log) IsMonotonic() bool { return true }

// GetLog implements raft.LogStore.
func (l *Log) GetLog(index uint64, entry *raft.Log) error {
	return l.db.View(func(tx *bbolt.Tx) error {
		key := keyOf(index)
		sealed := tx.Bucket(entriesBucket).Get(key)
		if sealed == nil {
			return raft.ErrLogNotFound
		}
		value, err := unseal(key, sealed)
		if err != nil {
			return fmt.Errorf("entry %d: %w", index, err)
		}
		d := wire.NewDecoder(value)
		*entry = raft.Log{Index: index, Term: d.Number(), Type: raft.LogType(d.Number()), Data: d.Bytes()}
		return d.Err()
	})
}

// StoreLog implements raft.LogStore.
func (l *Log) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs implements raft.LogStore.
func (l *Log) StoreLogs(entries []*raft.Log) error {
	return l.update(entriesBucket, func(bucket *bbolt.Bucket) error {
		bucket.FillPercent = 1 // Keys only grow.
		for _, entry := range entries {
			if err := put(bucket, keyOf(entry.Index), wire.Encoder{}.Number(entry.Term).Number(uint64(entry.Type)).Bytes(entry.Data)); err != nil {
				return err
			}
		}
		return nil
	})
}

// DeleteRange implements raft.LogStore.
func (l *Log) DeleteRange(first, last uint64) error {
	return l.update(entriesBucket, func(bucket *bbolt.Bucket) error {
		for index := first; index <= last; index++ {
			if err := remove(bucket, keyOf(index)); err != nil {
				return err
			}
		}
		return nil
	})
}

// Get implements raft.StableStore. An absent key has no bytes.
func (l *Log) Get(key []byte) (value []byte, err error) {
	err = l.db.View(func(tx *bbolt.Tx) error {
		sealed := tx.Bucket(valuesBucket).Get(key)
		if sealed == nil {
			return nil
		}
		value, err = unseal(key, bytes.Clone(sealed))
		return err
	})
	return value, err
}

// Set implements raft.StableStore.
func (l *Log) Set(key, value []byte) error {
	// Raft writes its term back at every start, which must work on a full disk.
	if stored, err := l.Get(key); err == nil && bytes.Equal(stored, value) {
		return nil
	}
	for {
		err := l.update(valuesBucket, func(bucket *bbolt.Bucket) error { return put(bucket, key, value) })
		if err == nil || l.running == nil {
			return err
		}
		if !wait.For(l.running, 100*time.Millisecond) {
			return nil // Raft is cut off and shutting down, so nobody hears of what was not saved.
		}
	}
}

// GetUint64 implements raft.StableStore.
func (l *Log) GetUint64(key []byte) (uint64, error) {
	value, err := l.Get(key)
	if len(value) == 0 {
		return 0, err
	}
	d := wire.NewDecoder(value)
	return d.Number(), d.Err()
}

// SetUint64 implements raft.StableStore.
func (l *Log) SetUint64(key []byte, n uint64) error { return l.Set(key, wire.Encoder{}.Number(n)) }
