// Package lease decides which systems may run exclusive work.
//
// A system holds its lease by committing renewals, and counts each from before it asked. Every system
// notes when it last saw another's renewal; after a lease and a margin, the primary marks that
// incarnation gone, provided that no renewal has come since. No two clocks are ever compared.
//
// Holder and Observer are the two sides without I/O or clock. Hold and Observe run them against a store.
package lease

import (
	"fmt"
	"time"
)

// The default and the least length of a lease.
const (
	Default = 2 * time.Second
	Least   = 250 * time.Millisecond
)

// Timing derives every interval of a sysplex from the length of its lease.
type Timing struct {
	Lease time.Duration
}

// Check refuses a lease that is too short to outlast an election.
func (t Timing) Check() error {
	if t.Lease < Least {
		return fmt.Errorf("a lease of %s is too short: the least is %s", t.Lease, Least)
	}
	return nil
}

// Renewal is the longest time between renewals.
func (t Timing) Renewal() time.Duration { return t.Lease / 4 }

// Heartbeat is about the longest pause between two words from a live leader of the store.
func (t Timing) Heartbeat() time.Duration { return t.Lease / 10 }

// Retry is the pause after a failed attempt.
func (t Timing) Retry() time.Duration { return min(t.Lease/40, 100*time.Millisecond) }

// Margin is how long the primary waits beyond a lease. It allows each clock to run 1% off,
// and the holder 30 ms to end its exclusive work.
func (t Timing) Margin() time.Duration { return t.Lease/48 + 30*time.Millisecond }

// Grace is how long a new primary lets systems renew before it marks any gone.
func (t Timing) Grace() time.Duration { return t.Lease / 10 }

// Patience is how long a request waits for a majority.
func (t Timing) Patience() time.Duration { return max(t.Lease, 2*time.Second) }

// Instant is a reading of one host's CLOCK_BOOTTIME, in nanoseconds. That clock also counts a suspend.
type Instant int64

// Never is later than every reading.
const Never Instant = 1<<63 - 1

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d) }

// Sub returns the time from earlier to i.
func (i Instant) Sub(earlier Instant) time.Duration { return time.Duration(i - earlier) }
