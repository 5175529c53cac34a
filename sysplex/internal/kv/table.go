// Package kv is the in-memory form of the store: a table of keys, and a mirror of one that can be watched.
package kv

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/sysplex/store"
)

// Table holds keys at one revision. The zero value is empty. It is not safe for concurrent use.
type Table struct {
	revision store.Revision
	entries  map[string]store.Entry
}

// Revision is that of the last change.
func (t *Table) Revision() store.Revision { return t.revision }

// Get returns the entry of key, with revision 0 if it is absent.
func (t *Table) Get(key string) store.Entry {
	entry := t.entries[key]
	entry.Key = key
	return entry
}

// Content returns the keys below the prefixes, sorted, as a reset.
func (t *Table) Content(prefixes ...string) store.Update {
	content := store.Update{Revision: t.revision, Reset: true}
	for key, entry := range t.entries {
		if matches(key, prefixes) {
			content.Put = append(content.Put, entry)
		}
	}
	slices.SortFunc(content.Put, func(a, b store.Entry) int { return strings.Compare(a.Key, b.Key) })
	return content
}

// Commit applies txn if its conditions hold, and returns what changed.
func (t *Table) Commit(txn store.Transaction) (store.Update, error) {
	for _, condition := range txn.If {
		if t.entries[condition.Key].Revision != condition.Revision {
			return store.Update{}, store.ErrConflict
		}
	}
	change := store.Update{Revision: t.revision + 1}
	for _, write := range txn.Then {
		if !write.Delete {
			change.Put = append(change.Put, store.Entry{Key: write.Key, Value: bytes.Clone(write.Value), Revision: change.Revision})
		} else if _, present := t.entries[write.Key]; present {
			change.Deleted = append(change.Deleted, write.Key)
		}
	}
	if isEmpty(change) {
		return store.Update{Revision: t.revision}, nil
	}
	t.Apply(change)
	return change, nil
}

// Apply takes in a change or a reset.
func (t *Table) Apply(update store.Update) {
	if update.Reset || t.entries == nil {
		t.entries = make(map[string]store.Entry, len(update.Put))
	}
	for _, entry := range update.Put {
		t.entries[entry.Key] = entry
	}
	for _, key := range update.Deleted {
		delete(t.entries, key)
	}
	t.revision = update.Revision
}

func isEmpty(update store.Update) bool {
	return !update.Reset && len(update.Put) == 0 && len(update.Deleted) == 0
}

func matches(key string, prefixes []string) bool {
	return len(prefixes) == 0 || slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}
