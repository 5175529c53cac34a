package cds

import (
	"slices"
	"sort"

	"github.com/sysplex/sysplex/sysplex/store"
)

// prunedAtOnce is the most entries that one transaction removes from a journal. It is more than
// one, so that a journal shrinks although two writers may remove the same entries.
const prunedAtOnce = 8

// journal mirrors a bounded set of keys, oldest first. Whoever adds one removes the oldest
// in the same transaction, so the bound costs no commit of its own.
type journal struct {
	maxEntries, maxBytes int

	entries []store.Entry
	bytes   int
}

// put takes a key that is never written twice.
func (j *journal) put(entry store.Entry) {
	at := sort.Search(len(j.entries), func(i int) bool { return j.entries[i].Revision > entry.Revision })
	j.entries = slices.Insert(j.entries, at, entry)
	j.bytes += len(entry.Value)
}

func (j *journal) find(key string) int {
	return slices.IndexFunc(j.entries, func(entry store.Entry) bool { return entry.Key == key })
}

func (j *journal) remove(key string) {
	if i := j.find(key); i >= 0 {
		j.bytes -= len(j.entries[i].Value)
		// It is one of the oldest, so those before it move up, and not the thousands after it.
		copy(j.entries[1:], j.entries[:i])
		j.entries[0] = store.Entry{}
		j.entries = j.entries[1:]
	}
}

func (j *journal) excess() []store.Write {
	var deletions []store.Write
	entries, bytes := len(j.entries), j.bytes
	for _, entry := range j.entries[:min(prunedAtOnce, entries)] {
		if entries < j.maxEntries && bytes < j.maxBytes {
			break
		}
		deletions = append(deletions, store.Write{Key: entry.Key, Delete: true})
		entries, bytes = entries-1, bytes-len(entry.Value)
	}
	return deletions
}
