package lease_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

// world runs one holder and two observers, which both act as the primary, in virtual time.
type world struct {
	random *rand.Rand
	timing lease.Timing
	now    time.Duration
	events []event
	table  kv.Table
	// Until calm, messages are delayed and lost, and the holder is cut off for spells and restarted.
	calm, cutUntil time.Duration

	holder    *lease.Holder
	holderAt  *host
	observers []*host
	// heldUntil has, for each incarnation, the true time until which its work may run.
	heldUntil map[uint64]time.Duration
	goneAt    map[uint64]time.Duration
}

type event struct {
	at time.Duration
	do func()
}

type host struct {
	rate     float64
	offset   time.Duration
	watchAt  time.Duration // when its watch last delivers
	observer *lease.Observer
}

func (h *host) read(now time.Duration) lease.Instant {
	return lease.Instant(h.offset + time.Duration(float64(now)*h.rate))
}

func (h *host) when(reading lease.Instant) time.Duration {
	return time.Duration(float64(time.Duration(reading)-h.offset) / h.rate)
}

func (w *world) at(at time.Duration, do func()) {
	i, _ := slices.BinarySearchFunc(w.events, at+1, func(e event, at time.Duration) int { return int(e.at - at) })
	w.events = slices.Insert(w.events, i, event{at, do})
}

func (w *world) upTo(limit time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(limit)))
}

func (w *world) mishap(odds int) bool { return w.now < w.calm && w.random.IntN(odds) == 0 }

func (w *world) delay() time.Duration {
	if w.mishap(8) {
		return w.upTo(2 * w.timing.Lease)
	}
	return w.upTo(time.Millisecond)
}

func (w *world) commit(txn store.Transaction, answer func(store.Revision, error)) {
	w.at(w.now+w.delay(), func() {
		change, err := w.table.Commit(txn)
		if err == nil {
			w.publish(change)
		}
		if w.mishap(6) {
			change.Revision, err = 0, store.ErrUnavailable
		}
		w.at(w.now+w.delay(), func() { answer(change.Revision, err) })
	})
}

func (w *world) publish(change store.Update) {
	for _, entry := range change.Put {
		if presence, err := lease.DecodePresence(entry); err == nil && presence.Status == lease.Gone {
			w.goneAt[presence.Incarnation] = w.now
		}
	}
	if w.mishap(10) {
		change = w.table.Content()
	}
	holder := w.holder
	for _, h := range append([]*host{w.holderAt}, w.observers...) {
		h.watchAt = max(h.watchAt, w.now+w.delay())
		w.at(h.watchAt, func() {
			if h.observer != nil {
				h.observer.Observe(h.read(w.now), change)
			} else {
				holder.Observe(change)
			}
		})
	}
}

func (w *world) startHolder() {
	w.holder = lease.NewHolder(lease.Claimant{System: "SYS1", Process: fmt.Sprint(w.now)}, w.timing)
	w.holder.Observe(w.table.Content())
}

func (w *world) step() {
	holder := w.holder
	if attempt, due := holder.Step(w.holderAt.read(w.now), time.Time{}); due && w.now >= w.cutUntil {
		w.commit(attempt.Transaction, func(revision store.Revision, err error) {
			holder.Finish(w.holderAt.read(w.now), attempt, revision, err)
		})
	}
	if grant, held := holder.Grant(); held {
		const killTime = 30 * time.Millisecond
		w.heldUntil[grant.Incarnation] = w.holderAt.when(grant.Deadline) + killTime
	}
	if _, cause := holder.Lost(); cause != nil {
		holder.Cleared()
	}
	for _, h := range w.observers {
		for _, verdict := range h.observer.Expired(h.read(w.now), time.Time{}) {
			w.commit(verdict, func(store.Revision, error) {})
		}
	}
	if w.mishap(40) {
		w.cutUntil = w.now + w.upTo(3*w.timing.Lease)
	}
	if w.mishap(150) {
		w.startHolder()
	}
}

// simulate gives the holder's clock the slowest rate that drift allows, and one observer's the fastest.
func simulate(seed uint64, length time.Duration, drift float64) (*world, error) {
	w := &world{
		random: rand.New(rand.NewPCG(seed, 0)), timing: lease.Timing{Lease: length}, calm: 20 * length,
		heldUntil: map[uint64]time.Duration{}, goneAt: map[uint64]time.Duration{},
	}
	w.holderAt = &host{rate: 1 - drift, offset: time.Second + w.upTo(time.Hour)}
	for _, rate := range []float64{1, 1 + drift} {
		w.observers = append(w.observers, &host{rate: rate, offset: w.upTo(time.Hour), observer: lease.NewObserver(w.timing)})
	}
	w.startHolder()
	for end := w.calm + 10*length; w.now < end; {
		w.step()
		next := w.holderAt.when(min(w.holder.Wake(), w.holderAt.read(end)))
		for _, h := range w.observers {
			next = min(next, h.when(min(h.observer.Wake(), h.read(end))))
		}
		if next = max(next, w.now) + time.Microsecond; len(w.events) == 0 || w.events[0].at > next {
			w.now = next
			continue
		}
		e := w.events[0]
		w.now, w.events = e.at, w.events[1:]
		e.do()
	}
	grant, held := w.holder.Grant()
	if !held {
		return w, fmt.Errorf("no lease is held %s after the last fault", w.now-w.calm)
	}
	for incarnation, until := range w.heldUntil {
		if gone, marked := w.goneAt[incarnation]; marked && gone < until || !marked && incarnation != grant.Incarnation {
			return w, fmt.Errorf("incarnation %d could run until %s, and was succeeded (marked gone: %t, at %s)", incarnation, until, marked, gone)
		}
	}
	return w, nil
}

func TestNobodyIsMarkedGoneWhileItMayRun(t *testing.T) {
	verdicts := 0
	for seed := range uint64(600) {
		length := []time.Duration{lease.Least, lease.Default, time.Minute}[seed%3]
		w, err := simulate(seed, length, 0.01)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		verdicts += len(w.goneAt)
	}
	if verdicts < 600 {
		t.Fatalf("only %d leases ran out", verdicts)
	}
}

func TestTheSimulationCatchesClocksBeyondTheMargin(t *testing.T) {
	for seed := range uint64(100) {
		if _, err := simulate(seed, lease.Default, 0.015); err != nil {
			return
		}
	}
	t.Fatal("clocks that are 1.5% off went unnoticed")
}
