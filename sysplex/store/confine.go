package store

import (
	"context"
	"strings"
)

// Confine returns a view of the keys below prefix, with the prefix taken off. Closing the view leaves s open.
func Confine(s Store, prefix string) Store { return confined{s, prefix} }

type confined struct {
	Store
	prefix string
}

func (c confined) Commit(ctx context.Context, txn Transaction) (Revision, error) {
	if err := txn.Check(); err != nil {
		return 0, err
	}
	var outer Transaction
	for _, condition := range txn.If {
		condition.Key = c.prefix + condition.Key
		outer.If = append(outer.If, condition)
	}
	for _, write := range txn.Then {
		write.Key = c.prefix + write.Key
		outer.Then = append(outer.Then, write)
	}
	return c.Store.Commit(ctx, outer)
}

func (c confined) Get(ctx context.Context, key string) (Entry, error) {
	entry, err := c.Store.Get(ctx, c.prefix+key)
	entry.Key = key
	return entry, err
}

func (c confined) List(ctx context.Context, prefix string) ([]Entry, Revision, error) {
	entries, revision, err := c.Store.List(ctx, c.prefix+prefix)
	return c.inner(entries), revision, err
}

func (c confined) Watch(ctx context.Context, prefixes ...string) <-chan Update {
	outer := []string{c.prefix}
	if len(prefixes) > 0 {
		outer = nil
	}
	for _, prefix := range prefixes {
		outer = append(outer, c.prefix+prefix)
	}
	source, updates := c.Store.Watch(ctx, outer...), make(chan Update)
	go func() {
		defer close(updates)
		for update := range source {
			inner := Update{Revision: update.Revision, Reset: update.Reset, Put: c.inner(update.Put)}
			for _, key := range update.Deleted {
				inner.Deleted = append(inner.Deleted, strings.TrimPrefix(key, c.prefix))
			}
			select {
			case updates <- inner:
			case <-ctx.Done():
				return
			}
		}
	}()
	return updates
}

func (c confined) Close() error { return nil }

func (c confined) inner(entries []Entry) []Entry {
	var inner []Entry
	for _, entry := range entries {
		entry.Key = strings.TrimPrefix(entry.Key, c.prefix)
		inner = append(inner, entry)
	}
	return inner
}
