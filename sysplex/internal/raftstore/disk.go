package raftstore

import (
	"errors"
	"sync"
	"time"
)

var errStalled = errors.New("a write has not finished in time")

// disk tells whether writes work. Raft's heartbeats bypass the disk, so without
// this a leader that cannot write would keep its followers and commit nothing.
type disk struct {
	stallLimit time.Duration
	// forgiveAfter is how long a failure counts. Were it for good, systems whose disks had all been full would never lead again.
	forgiveAfter time.Duration
	changed      func()

	mu       sync.Mutex
	stalled  int
	failure  error
	failedAt time.Time
}

func (d *disk) guard(write func() error) error {
	timer := time.AfterFunc(d.stallLimit, func() { d.note(func() { d.stalled++ }) })
	err := write()
	wasStalled := !timer.Stop()
	d.note(func() {
		if wasStalled {
			d.stalled--
		}
		d.failure, d.failedAt = err, time.Now()
	})
	return err
}

func (d *disk) note(change func()) {
	d.mu.Lock()
	before := d.stalled > 0 || d.failure != nil
	change()
	after := d.stalled > 0 || d.failure != nil
	d.mu.Unlock()
	if before || after {
		d.changed()
	}
}

// trouble is nil while writes work.
func (d *disk) trouble() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.stalled > 0:
		return errStalled
	case time.Since(d.failedAt) < d.forgiveAfter:
		return d.failure
	}
	return nil
}
