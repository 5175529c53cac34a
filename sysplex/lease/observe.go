package lease

import (
	"context"
	"sync"
	"time"

	"github.com/sysplex/sysplex/sysplex/store"
)

// Watch follows all systems' renewals.
type Watch struct {
	store   store.Store
	timing  Timing
	changed chan struct{}

	mu       sync.Mutex
	observer *Observer
	planned  Instant // when Reap next looks
}

// Observe notes every renewal until ctx ends. Call it at the start on every system that may become the primary.
func Observe(ctx context.Context, s store.Store, timing Timing) *Watch {
	w := &Watch{store: s, timing: timing, changed: make(chan struct{}, 1), observer: NewObserver(timing)}
	go func() {
		for update := range s.Watch(ctx, Prefix) {
			w.observe(update)
		}
	}()
	return w
}

func (w *Watch) observe(update store.Update) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.observer.Observe(Now(), update)
	if w.observer.Wake() < w.planned {
		select {
		case w.changed <- struct{}{}:
		default:
		}
	}
}

// Reap marks the incarnations gone whose leases have run out, until ctx ends. The primary calls it.
func (w *Watch) Reap(ctx context.Context) {
	var commits sync.WaitGroup
	defer commits.Wait()
	graceEnds := Now().Add(w.timing.Grace())
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
		case <-w.changed:
		case <-ctx.Done():
			return
		}
		w.mu.Lock()
		if now := Now(); now >= graceEnds {
			for _, verdict := range w.observer.Expired(now, time.Now()) {
				// The observer learns the outcome from the watch, and repeats a verdict that had none.
				commits.Go(func() { _, _ = w.store.Commit(ctx, verdict) })
			}
		}
		w.planned = max(w.observer.Wake(), graceEnds)
		timer.Reset(w.planned.Sub(Now()))
		w.mu.Unlock()
	}
}
