package cds

import (
	"maps"

	"github.com/sysplex/sysplex/sa/state"
)

// Changes says what to look at again in the state.
type Changes struct {
	// All is set if the policy or the systems changed, or the mirror was filled anew.
	All bool
	// Records has the last value of each record that was put or deleted.
	Records map[state.Key]state.Record
}

// Follower gathers changes for a reader that should not have to compare whole states.
type Follower struct {
	dataSet *DataSet
	ready   chan struct{}
	pending Changes
}

// Follow returns a follower whose first changes are All. Close it after use.
func (d *DataSet) Follow() *Follower {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	f := &Follower{dataSet: d, ready: make(chan struct{}, 1)}
	f.note(Changes{All: true})
	d.followers[f] = struct{}{}
	return f
}

func (f *Follower) note(changes Changes) {
	f.pending.All = f.pending.All || changes.All
	if f.pending.Records == nil {
		f.pending.Records = map[state.Key]state.Record{}
	}
	maps.Copy(f.pending.Records, changes.Records)
	select {
	case f.ready <- struct{}{}:
	default:
	}
}

// Ready receives when there are changes to take.
func (f *Follower) Ready() <-chan struct{} { return f.ready }

func (f *Follower) take() Changes {
	select {
	case <-f.ready:
	default:
	}
	changes := f.pending
	f.pending = Changes{}
	return changes
}

// Take returns the changes since the last call, and the state that they led to.
func (f *Follower) Take() (*Snapshot, Changes) {
	f.dataSet.mutex.Lock()
	defer f.dataSet.mutex.Unlock()
	return f.dataSet.snapshotLocked(), f.take()
}

// Inspect is Take without the cost of a snapshot. The mirror stands still while look runs,
// so look must be quick, must not call the data set and must not keep the state's maps.
func (f *Follower) Inspect(look func(*state.State, Changes)) {
	f.dataSet.mutex.Lock()
	defer f.dataSet.mutex.Unlock()
	look(f.dataSet.state, f.take())
}

// Close ends the gathering.
func (f *Follower) Close() {
	f.dataSet.mutex.Lock()
	defer f.dataSet.mutex.Unlock()
	delete(f.dataSet.followers, f)
}
