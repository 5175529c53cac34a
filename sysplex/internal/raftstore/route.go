package raftstore

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
)

// route is the way to a leader, for as long as it lasts.
type route struct {
	leader string
	alive  context.Context
	// propose returns once the mirror has what the result speaks of, or as soon as the route ends.
	propose func(context.Context, command) result
	index   atomic.Uint64 // known to be committed
}

func (r *route) reached(index uint64) {
	for known := r.index.Load(); index > known && !r.index.CompareAndSwap(known, index); known = r.index.Load() {
	}
}

func (s *Store) isOwn(r *route) bool { return r != nil && r.leader == s.config.Self.Name }

// keepRoute leads, or follows the leader. Where Raft knows of none, as on a new replica, it asks the members in turn.
// Where Raft knows of one it asks nobody else, because to wait for a dead member takes much of a lease.
func (s *Store) keepRoute() {
	var hint endpoint
	for turn := 0; s.open.Err() == nil; {
		current := s.view.Get()
		if current.leading {
			s.lead(current)
			continue
		}
		target, hinted := current.leader, false
		if hint.system != "" {
			target, hinted = hint, true
		} else if target.system == "" {
			target, turn = s.someOther(turn), turn+1
		}
		// Whatever is under way is dropped the moment that Raft knows better.
		ctx, cancel := s.view.While(s.open, func(next view) bool {
			return !next.leading && (next.leader.system == "" || next == current || (next.leader == target && s.Quorate()))
		})
		var err error
		hint, err = s.follow(ctx, target)
		if refusal := peer.Refusal(""); errors.As(err, &refusal) {
			s.refusal.Set(target.system + " " + refusal.Error())
		}
		switch {
		case ctx.Err() != nil:
			hint = endpoint{}
		case hint.system != "" && !hinted: // Follow it at once.
		case errors.Is(err, errLinkLost) || current.leader.system != "":
			hint = endpoint{}
			wait.For(ctx, s.config.Timing.Retry())
		default:
			hint = endpoint{}
			wait.For(ctx, s.pauseBeforeAsking())
		}
		cancel()
	}
}

// pauseBeforeAsking is short only while Raft cannot be relied on to name the leader.
func (s *Store) pauseBeforeAsking() time.Duration {
	if s.disk.trouble() != nil {
		return s.config.Timing.Retry()
	}
	return s.config.Timing.Heartbeat()
}

func (s *Store) someOther(turn int) endpoint {
	members, _ := s.members()
	var others []endpoint
	for _, m := range append(members, s.config.Seeds...) {
		if other := (endpoint{m.Name, m.Peer()}); m.Name != s.config.Self.Name && !slices.Contains(others, other) {
			others = append(others, other)
		}
	}
	if len(others) == 0 {
		return endpoint{}
	}
	return others[turn%len(others)]
}

func (s *Store) use(r *route) (done func()) {
	s.config.Logger.Info("the store has a leader", "leader", r.leader)
	s.refusal.Set("")
	s.route.Set(r)
	return func() { s.route.Set(nil) }
}

func (s *Store) lead(as view) {
	alive, cancel := s.view.While(s.open, func(next view) bool { return next == as })
	defer cancel()
	defer s.use(&route{leader: s.config.Self.Name, alive: alive, propose: func(ctx context.Context, c command) result {
		return s.apply(ctx, alive, c)
	}})()
	// The members in the mirror may be out of date until something has been committed in this term.
	for s.apply(alive, alive, command{}).outcome != applied && wait.For(alive, s.config.Timing.Retry()) {
	}
	s.keepVoters(alive)
}
