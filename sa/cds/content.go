package cds

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

// serialLeap is added to the last known serial by a restore, in case the clock is behind.
const serialLeap = 1 << 24

// Read returns the state and the policy in force that a store's content, such as a backup, holds.
func Read(content []store.Write) (*state.State, *Draft, error) {
	update := store.Update{Reset: true}
	for _, write := range content {
		if watched(write.Key) {
			update.Put = append(update.Put, store.Entry{Key: write.Key, Value: write.Value})
		}
	}
	d := New(nil)
	if err := d.absorb(update); err != nil {
		return nil, nil, err
	}
	if d.state.PolicyVersion == 0 {
		return nil, nil, errors.New("it holds no policy")
	}
	draft, err := d.ReadPolicy(d.state.PolicyVersion)
	return d.state, draft, err
}

// Renumber returns content that is fit to be restored. Epochs have been given out since it was
// saved, and applications use them as fencing tokens, so the serials go on from beyond known and
// from no less than the milliseconds since 1970: more than any sysplex has counted by then.
func Renumber(content []store.Write, known state.Serial, now time.Time) ([]store.Write, error) {
	counter, err := recordWrite(&state.Counter{Last: max(known+serialLeap, state.Serial(max(now.UnixMilli(), 0)))})
	content = slices.DeleteFunc(slices.Clone(content), func(write store.Write) bool { return write.Key == counter.Key })
	return append(content, counter), err
}

// WithEvent returns content that is to be restored, with an event at the end of its history. A restore
// loses the revisions that kept the history in order, so its entries get keys in the order of their times.
func WithEvent(content []store.Write, event state.Event) ([]store.Write, error) {
	type dated struct {
		time  time.Time
		value []byte
	}
	var history []dated
	content = slices.DeleteFunc(slices.Clone(content), func(write store.Write) bool {
		var events []state.Event
		isHistory := strings.HasPrefix(write.Key, historyPrefix)
		if isHistory && json.Unmarshal(write.Value, &events) == nil && len(events) > 0 {
			history = append(history, dated{events[0].Time, write.Value})
		}
		return isHistory
	})
	slices.SortStableFunc(history, func(a, b dated) int { return a.time.Compare(b.time) })
	last, err := historyEntry([]state.Event{event})
	for i, entry := range append(history, dated{value: last.Value}) {
		content = append(content, store.Write{Key: fmt.Sprintf("%s%08d", historyPrefix, i), Value: entry.value})
	}
	return content, err
}
