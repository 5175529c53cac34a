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
	standing, withdraw := wait.Either(ctx, s.open)
	_, _ = s.loaded.Await(standing, func(loaded bool) bool { return loaded }) // It fails only if standing has ended.
	for standing.Err() == nil {
		current, changed := s.seat.Next()
		abstention := s.abstainUntil.Get()
		pause := time.Until(abstention)
		if current.holder != "" {
			pause = max(pause, time.Until(current.seen.Add(s.vacancyAfter())))
		}
		if pause <= 0 {
			revision, err := s.writeSeat(standing, current.revision, s.config.System)
			if err == nil {
				term, _ := s.abstainUntil.While(standing, abstention.Equal)
				go s.keepSeat(term, withdraw, revision)
				return term, nil
			}
			pause = s.config.Timing.Heartbeat()
		}
		select {
		case <-changed:
		case <-time.After(pause):
		case <-standing.Done():
		}
	}
	withdraw()
	return nil, standing.Err()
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
	if s.Primary() != s.config.System {
		return nil
	}
	s.abstainUntil.Set(time.Now().Add(s.config.Timing.Renewal()))
	ctx, cancel := context.WithTimeout(ctx, s.config.Timing.Patience())
	defer cancel()
	if _, err := s.seat.Await(ctx, func(current seat) bool { return current.holder != s.config.System }); err != nil {
		return s.unavailable()
	}
	return nil
}
