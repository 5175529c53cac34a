package journal

import (
	"context"
	"fmt"
)

// Counts is a queue's account. All that was offered is Queued, Done or Dropped.
type Counts struct {
	Queued  uint64 `json:"queued"`
	Done    uint64 `json:"done"`
	Dropped uint64 `json:"dropped"`
}

type ledger struct {
	Counts
	// Head is the number of the oldest item.
	Head uint64 `json:"head"`
	// Overflowing lasts from a refusal until the queue is half empty.
	Overflowing bool `json:"overflowing,omitempty"`
}

const ledgers Records[ledger] = "queues"

// Queue is first in, first out, and refuses new items while it is full. It has one consumer.
type Queue[T any] struct {
	name  string
	limit uint64
	items Records[T]
	grew  chan struct{}
}

// NewQueue continues or begins the queue of that name.
func NewQueue[T any](name string, limit uint64) *Queue[T] {
	return &Queue[T]{name, limit, Records[T]("queue/" + name), make(chan struct{}, 1)}
}

func itemKey(number uint64) string { return fmt.Sprintf("%016x", number) }

// Push adds the items that fit and counts the others. It tells whether that began an overflow.
func (q *Queue[T]) Push(tx Tx, items []T) (overflow bool, err error) {
	account, err := ledgers.Get(tx, q.name)
	if err != nil || len(items) == 0 {
		return false, err
	}
	for _, item := range items {
		if account.Queued >= q.limit {
			account.Dropped++
			overflow, account.Overflowing = overflow || !account.Overflowing, true
			continue
		}
		if err := q.items.Put(tx, itemKey(account.Head+account.Queued), item); err != nil {
			return false, err
		}
		account.Queued++
	}
	tx.tx.OnCommit(func() {
		select {
		case q.grew <- struct{}{}:
		default:
		}
	})
	return overflow, ledgers.Put(tx, q.name, account)
}

// Await returns up to most of the oldest items, once there are any. They stay in the queue.
func (q *Queue[T]) Await(ctx context.Context, j *Journal, most uint64) ([]T, error) {
	for {
		items, err := Read(j, func(tx Tx) ([]T, error) {
			account, err := ledgers.Get(tx, q.name)
			items := make([]T, min(account.Queued, most))
			for i := 0; i < len(items) && err == nil; i++ {
				items[i], err = q.items.Get(tx, itemKey(account.Head+uint64(i)))
			}
			return items, err
		})
		if err != nil || len(items) > 0 {
			return items, err
		}
		select {
		case <-q.grew:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Remove takes away the oldest items, and counts so many as done and so many as dropped.
func (q *Queue[T]) Remove(tx Tx, done, dropped uint64) error {
	account, err := ledgers.Get(tx, q.name)
	if err != nil {
		return err
	}
	for range done + dropped {
		if err := q.items.Delete(tx, itemKey(account.Head)); err != nil {
			return err
		}
		account.Head++
		account.Queued--
	}
	account.Done += done
	account.Dropped += dropped
	account.Overflowing = account.Overflowing && account.Queued > q.limit/2
	return ledgers.Put(tx, q.name, account)
}

// Counts returns the account.
func (q *Queue[T]) Counts(tx Tx) (Counts, error) {
	account, err := ledgers.Get(tx, q.name)
	return account.Counts, err
}
