package kv

import (
	"slices"

	"github.com/sysplex/sysplex/sysplex/store"
)

func touches(update store.Update, prefixes []string) bool {
	return update.Reset ||
		slices.ContainsFunc(update.Put, func(entry store.Entry) bool { return matches(entry.Key, prefixes) }) ||
		slices.ContainsFunc(update.Deleted, func(key string) bool { return matches(key, prefixes) })
}

func filter(change store.Update, prefixes []string) store.Update {
	change.Put = slices.DeleteFunc(slices.Clone(change.Put), func(entry store.Entry) bool { return !matches(entry.Key, prefixes) })
	change.Deleted = slices.DeleteFunc(slices.Clone(change.Deleted), func(key string) bool { return !matches(key, prefixes) })
	return change
}

// merge folds successive changes into one that has the last word on each key.
func merge(changes []store.Update) store.Update {
	if len(changes) == 1 {
		return changes[0]
	}
	last := map[string]store.Revision{}
	for _, change := range changes {
		for _, entry := range change.Put {
			last[entry.Key] = change.Revision
		}
		for _, key := range change.Deleted {
			last[key] = change.Revision
		}
	}
	var merged store.Update
	for _, change := range changes {
		merged.Revision = change.Revision
		for _, entry := range change.Put {
			if last[entry.Key] == change.Revision {
				merged.Put = append(merged.Put, entry)
			}
		}
		for _, key := range change.Deleted {
			if last[key] == change.Revision {
				merged.Deleted = append(merged.Deleted, key)
			}
		}
	}
	return merged
}

func sizeOf(change store.Update) int {
	size := 0
	for _, entry := range change.Put {
		size += len(entry.Key) + len(entry.Value)
	}
	for _, key := range change.Deleted {
		size += len(key)
	}
	return size
}
