package raftstore

import (
	"errors"
	"time"

	"github.com/hashicorp/raft"
)

// view is what this system's Raft believes.
type view struct {
	term    uint64
	leading bool
	leader  endpoint // if it is another system
}

// leaderTimeout is the silence after which followers doubt the leader, and the leader its majority.
// A new leader is known after about one and a quarter of them.
func (s *Store) leaderTimeout() time.Duration { return s.config.Timing.Lease / 5 }

func (s *Store) reconsider() {
	select {
	case s.news <- raft.Observation{}:
	default:
	}
}

func (s *Store) keepView() {
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		current := view{term: s.raft.CurrentTerm()}
		address, id := s.raft.LeaderWithID()
		// While the disk hangs so does Raft, and what it believes may be out of date.
		if trouble := s.disk.trouble(); id == s.server.ID {
			current.leading = s.raft.State() == raft.Leader && !errors.Is(trouble, errStalled)
		} else if trouble == nil {
			current.leader, _ = parseAddress(address)
		}
		if current.leading != s.view.Get().leading {
			s.paceHeartbeats(current.leading)
		}
		s.view.Set(current)
		if !current.leading {
			alarm.Reset(s.checkSilence())
		}
		select {
		case <-s.news:
		case <-alarm.C:
		case <-s.open.Done():
			return
		}
	}
}

// checkSilence makes Raft notice a silent leader on time, and returns when to check again. Left to itself it looks
// at random, up to three timeouts late, which would call for a shorter timeout that every hiccup would exceed.
func (s *Store) checkSilence() time.Duration {
	timeout := s.leaderTimeout()
	if left := time.Until(s.raft.LastContact().Add(timeout)); left > 0 {
		return left
	}
	if s.raft.State() == raft.Follower {
		// Raft looks at once when its timeout gets shorter.
		s.setTimeout(timeout + time.Microsecond)
		s.setTimeout(timeout)
	}
	return timeout
}

// paceHeartbeats thins out heartbeats, which are most of an idle node's work. Raft sends five to ten in each timeout,
// and a leader uses its timeout for little else. A short lease needs more of them, to ride out the same hiccup.
func (s *Store) paceHeartbeats(leading bool) {
	timeout := s.leaderTimeout()
	switch {
	case leading && s.config.Timing.Lease >= time.Second:
		timeout = timeout * 5 / 2
	case leading:
		timeout = timeout * 3 / 2
	}
	s.setTimeout(timeout)
}

func (s *Store) setTimeout(timeout time.Duration) {
	c := s.raft.ReloadableConfig()
	c.HeartbeatTimeout, c.ElectionTimeout = timeout, timeout
	if err := s.raft.ReloadConfig(c); err != nil {
		s.config.Logger.Warn("cannot set Raft's timeout", "error", err)
	}
}
