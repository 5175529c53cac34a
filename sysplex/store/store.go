// Package store defines the replicated key-value store, the couple data set,
// that every system of a sysplex shares.
package store

import (
	"context"
	"errors"
)

// Revision numbers the store's transactions. It only grows; 0 means "absent".
type Revision int64

// Limits that every implementation enforces, so that what works on one works on all.
const (
	// MaxOperations bounds the conditions and, separately, the writes of one transaction.
	MaxOperations = 128
	// MaxTransactionBytes bounds the keys and values of one transaction together.
	MaxTransactionBytes = 1 << 20
)

var (
	// ErrConflict means that a condition did not hold and nothing was written.
	ErrConflict = errors.New("the store changed meanwhile")
	// ErrUnavailable means that no majority answered. A write may or may not have happened.
	ErrUnavailable = errors.New("no quorum")
	// ErrTooLarge means that a transaction exceeds a limit and nothing was written.
	ErrTooLarge = errors.New("the transaction is too large")
)

// Entry is a key, its value and the revision that last wrote it. Readers share the value: never change it.
type Entry struct {
	Key      string
	Value    []byte
	Revision Revision
}

// Condition holds when Key was last written at Revision, or is absent and Revision is 0.
type Condition struct {
	Key      string
	Revision Revision
}

// Write sets or deletes one key.
type Write struct {
	Key    string
	Value  []byte
	Delete bool
}

// Transaction applies all its writes if all its conditions hold. It writes a key at most once.
type Transaction struct {
	If   []Condition
	Then []Write
}

// Update carries whole transactions, in order, up to Revision. It names a key at most once.
type Update struct {
	Revision Revision
	// Reset means that Put is the complete content and replaces all that came before.
	Reset   bool
	Put     []Entry
	Deleted []string
}

// Store is the couple data set. Its methods are safe for concurrent use.
type Store interface {
	// Commit returns once the transaction is durable on a majority. One that changes nothing returns
	// the current revision. Commit, Get and List wait out an election, and then fail with ErrUnavailable.
	Commit(ctx context.Context, txn Transaction) (Revision, error)
	// Get reads one key linearizably. An absent key has revision 0.
	Get(ctx context.Context, key string) (Entry, error)
	// List reads the keys below a prefix linearizably, sorted by key.
	List(ctx context.Context, prefix string) ([]Entry, Revision, error)
	// Watch follows the keys below the prefixes as one ordered stream, until ctx ends.
	// The first update is a reset, and any later one may be. Revisions never go back.
	// It outlasts elections and outages, and a slow reader holds up nobody else.
	// It may begin in the past. No prefix means all keys. The channel is closed at the end.
	Watch(ctx context.Context, prefixes ...string) <-chan Update
	// Campaign waits until this system is the primary, and returns a context that ends
	// when it no longer is. Two systems can briefly both believe so: guard writes with conditions.
	Campaign(ctx context.Context) (context.Context, error)
	// Primary names the system believed to be the primary, or is empty. It never blocks.
	Primary() string
	Close() error
}
