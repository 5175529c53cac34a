package cds

import (
	"crypto/rand"
	"encoding/json"
	"slices"
	"sort"

	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

// An entry of the history holds the events of one transaction.
const (
	historyEntries = 4096
	historyBytes   = 2 << 20
	eventsPerEntry = 128
	maxEventText   = 1000
)

// History returns the events that were committed after a revision, oldest first, and the revision
// to ask from next. Zero asks for all that are kept. It needs no quorum.
func (d *DataSet) History(after store.Revision) ([]state.Event, store.Revision) {
	d.mutex.Lock()
	entries, revision := d.history.entries, d.revision
	entries = slices.Clone(entries[sort.Search(len(entries), func(i int) bool { return entries[i].Revision > after }):])
	d.mutex.Unlock()
	var events []state.Event
	for _, entry := range entries {
		var batch []state.Event
		// No decision rests on the history, so a damaged entry need not hide the others.
		if json.Unmarshal(entry.Value, &batch) == nil {
			events = append(events, batch...)
		}
	}
	return events, max(revision, after)
}

func historyEntry(events []state.Event) (store.Write, error) {
	events = slices.Clone(events)
	for i, event := range events {
		if len(event.Text) > maxEventText {
			events[i].Text = event.Text[:maxEventText] + "..."
		}
	}
	value, err := json.Marshal(events)
	return store.Write{Key: historyPrefix + rand.Text(), Value: value}, err
}
