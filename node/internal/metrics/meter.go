// Package metrics says what a node tells Prometheus. Only commits and renewals are measured as
// they happen; the rest is worked out when it is asked for.
package metrics

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/internal/metric"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Meter measures a node's use of the store, and its lease.
type Meter struct {
	timing            lease.Timing
	commits, renewals metric.Latency
	failedCommits     atomic.Uint64

	mutex sync.Mutex
	// deadline is zero without a lease, and margin is what was left of it at the latest renewal.
	deadline lease.Instant
	margin   time.Duration
	losses   int
}

// NewMeter returns a meter that has seen nothing.
func NewMeter(timing lease.Timing) *Meter { return &Meter{timing: timing} }

type timedStore struct {
	store.Store
	meter *Meter
}

// Timed returns a store whose commits are measured.
func (m *Meter) Timed(s store.Store) store.Store { return timedStore{s, m} }

func (s timedStore) Commit(ctx context.Context, txn store.Transaction) (store.Revision, error) {
	began := time.Now()
	revision, err := s.Store.Commit(ctx, txn)
	if err == nil || errors.Is(err, store.ErrConflict) {
		s.meter.commits.Observe(time.Since(began))
	} else if !errors.Is(ctx.Err(), context.Canceled) {
		s.meter.failedCommits.Add(1)
	}
	return revision, err
}

// Watching returns hooks that also measure the lease.
func (m *Meter) Watching(hooks lease.Hooks) lease.Hooks {
	return lease.Hooks{
		Extend: func(grant lease.Grant) error {
			err := hooks.Extend(grant)
			if err == nil {
				m.renewed(grant.Deadline, lease.Now())
			}
			return err
		},
		Lost: func(incarnation uint64, cause error) {
			m.mutex.Lock()
			m.deadline, m.margin = 0, 0
			m.losses++
			m.mutex.Unlock()
			hooks.Lost(incarnation, cause)
		},
	}
}

func (m *Meter) renewed(deadline, now lease.Instant) {
	// A lease counts from before it was asked for, so what is already gone of it is the commit's time.
	m.renewals.Observe(m.timing.Lease - deadline.Sub(now))
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.deadline == 0 {
		m.deadline = deadline
	}
	m.deadline, m.margin = deadline, max(0, m.deadline.Sub(now))
}

// Families returns the measurements so far.
func (m *Meter) Families() []*metric.Family {
	m.mutex.Lock()
	margin, losses := m.margin, m.losses
	m.mutex.Unlock()
	return []*metric.Family{
		metric.Gauge("lease_duration_seconds", "The length of this system's lease.").Add(nil, m.timing.Lease.Seconds()),
		metric.Gauge("lease_margin_seconds", "What was left of the lease when it was last renewed; 0 without a lease.").Add(nil, margin.Seconds()),
		metric.Counter("lease_losses_total", "How often this node has lost its lease.").Add(nil, float64(losses)),
		m.renewals.Family("lease_renewal_duration_seconds", "How long the store took to confirm a renewal."),
		m.commits.Family("store_commit_duration_seconds", "How long automation's commits from this node took."),
		metric.Counter("store_commit_failures_total", "Automation's commits that the store did not answer.").Add(nil, float64(m.failedCommits.Load())),
	}
}
