package etcdstore

import (
	"context"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/store"
)

// etcd's own leases last whole seconds, which is too long. So the primary rewrites one key five times
// in a lease, and another system takes that key over when it has not changed for 0.6 of a lease.
const seatKey = "primary"

// seat is the key as this system last saw it.
type seat struct {
	holder   string
	revision store.Revision
	seen     time.Time
}

func (s *Store) noteSeat(pair *mvccpb.KeyValue) {
	if string(pair.Key) != s.config.Prefix+seatKey {
		return
	}
	next := seat{string(pair.Value), store.Revision(pair.ModRevision), time.Now()}
	if pair.Version == 0 { // deleted
		next.revision = 0
	}
	if next.revision != s.seat.Get().revision {
		s.seat.Set(next)
	}
}

func (s *Store) vacancyAfter() time.Duration { return s.config.Timing.Lease * 6 / 10 }

func (s *Store) writeSeat(ctx context.Context, over store.Revision, holder string) (store.Revision, error) {
	ctx, cancel := context.WithTimeout(ctx, s.vacancyAfter())
	defer cancel()
	return s.commit(ctx, s.config.Prefix, store.Transaction{
		If: []store.Condition{{Key: seatKey, Revision: over}}, Then: []store.Write{{Key: seatKey, Value: []byte(holder)}},
	})
}

// Campaign implements store.Store.
func (s *Store) Campaign(ctx context.Context) (context.Context, error) {
	term, end := wait.Either(ctx, s.open)
	_, _ = s.loaded.Await(term, func(loaded bool) bool { return loaded }) // It fails only if the term has ended.
	for term.Err() == nil {
		current, changed := s.seat.Next()
		pause := max(time.Until(current.seen.Add(s.vacancyAfter())), time.Until(s.abstainUntil.Get()))
		if current.holder == "" {
			pause = time.Until(s.abstainUntil.Get())
		}
		if pause <= 0 {
			revision, err := s.writeSeat(term, current.revision, s.config.System)
			if err == nil {
				s.resign.Set(&end)
				go s.keepSeat(term, end, revision)
				return term, nil
			}
			pause = s.config.Timing.Heartbeat()
		}
		select {
		case <-changed:
		case <-time.After(pause):
		case <-term.Done():
		}
	}
	end()
	return nil, term.Err()
}

func (s *Store) keepSeat(term context.Context, end context.CancelFunc, revision store.Revision) {
	confirmed, pause := time.Now(), s.config.Timing.Lease/5
	for wait.For(term, pause) && time.Since(confirmed) < s.config.Timing.Lease {
		current := s.seat.Get()
		if current.revision > revision && current.holder != s.config.System {
			end()
			return
		}
		// A write whose answer was lost shows up in the watch.
		revision = max(revision, current.revision)
		// The end of the term must not leave this write in doubt, or the seat could not be given up.
		next, err := s.writeSeat(s.open, revision, s.config.System)
		if pause = s.config.Timing.Retry(); err == nil {
			revision, confirmed, pause = next, time.Now(), s.config.Timing.Lease/5
		}
	}
	end()
	_, _ = s.writeSeat(s.open, revision, "") // Failing this, the others wait a little longer.
}

// Primary implements store.Store.
func (s *Store) Primary() string {
	if current := s.seat.Get(); time.Since(current.seen) < s.config.Timing.Lease {
		return current.holder
	}
	return ""
}

// HandOver gives up the seat, if this system has it, and lets the others go first.
func (s *Store) HandOver(ctx context.Context) error {
	s.abstainUntil.Set(time.Now().Add(s.config.Timing.Heartbeat()))
	if resign := s.resign.Get(); resign != nil {
		(*resign)()
	}
	ctx, cancel := context.WithTimeout(ctx, s.vacancyAfter())
	defer cancel()
	if _, err := s.seat.Await(ctx, func(current seat) bool { return current.holder != s.config.System }); err != nil {
		return s.unavailable()
	}
	return nil
}
