package raftstore

import (
	"cmp"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
)

// Raft tries a failed election again only after one to two timeouts, which a lease can seldom spare. So the
// first one is made to succeed, by choosing when Raft hears the answers to its pre-vote. That only asks
// whether an election could be won: who may vote for whom is untouched.

// candidacy is what a pre-vote request says of its sender.
type candidacy struct {
	id                        raft.ServerID
	term, lastTerm, lastIndex uint64
}

func candidacyOf(request *raft.RequestPreVoteRequest) candidacy {
	return candidacy{raft.ServerID(request.ID), request.Term, request.LastLogTerm, request.LastLogIndex}
}

// rivals are the other systems that stand for one term.
type rivals struct {
	mu    sync.Mutex
	term  uint64
	heard map[raft.ServerID]candidacy
	// own is this system's latest candidacy, which has given way since then.
	own   candidacy
	since time.Time
}

// givingWaySince is the same in every round of one candidacy. Else a wait that is longer than a round would never end.
func (r *rivals) givingWaySince(request *raft.RequestPreVoteRequest) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	if own := candidacyOf(request); own != r.own {
		r.own, r.since = own, time.Now()
	}
	return r.since
}

func (r *rivals) note(request *raft.RequestPreVoteRequest) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if request.Term > r.term {
		r.term, r.heard = request.Term, map[raft.ServerID]candidacy{}
	}
	if rival := candidacyOf(request); request.Term == r.term && r.heard != nil {
		r.heard[rival.id] = rival
	}
}

// ahead counts the rivals that go first: those with a longer log, or else a later place among the servers.
// Witnesses have the earliest places, and Raft asks the earlier places for votes before it writes its own.
func (r *rivals) ahead(request *raft.RequestPreVoteRequest, servers []raft.Server) (count int) {
	place := func(c candidacy) int {
		return slices.IndexFunc(servers, func(server raft.Server) bool { return server.ID == c.id })
	}
	own := candidacyOf(request)
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, rival := range r.heard {
		order := cmp.Or(cmp.Compare(rival.lastTerm, own.lastTerm), cmp.Compare(rival.lastIndex, own.lastIndex), cmp.Compare(place(rival), place(own)))
		if r.term == request.Term && order > 0 {
			count++
		}
	}
	return count
}

// observe is shown all that Raft observes, and tells whether the view may have changed.
func (s *Store) observe(observation *raft.Observation) bool {
	request, isPreVote := observation.Data.(raft.RequestPreVoteRequest)
	if isPreVote {
		s.rivals.note(&request)
	}
	return !isPreVote
}

// RequestPreVote asks until the voter agrees, which it does not while it still waits for the old leader.
// It then gives way to rivals, and asks once more, because much may have happened meanwhile.
func (t *transport) RequestPreVote(id raft.ServerID, target raft.ServerAddress, request *raft.RequestPreVoteRequest, response *raft.RequestPreVoteResponse) error {
	s := t.store
	<-s.started
	roundEnds := time.Now().Add(2 * s.leaderTimeout()) // at the latest
	for gaveWay := false; s.stands(request); {
		*response = raft.RequestPreVoteResponse{}
		err := t.canvass(func() error { return t.NetworkTransport.RequestPreVote(id, target, request, response) })
		switch {
		case err != nil || response.Term > request.Term:
			return err
		case response.Granted && gaveWay && s.stands(request):
			return nil
		case response.Granted:
			s.giveWay(request)
			gaveWay = true
		case time.Now().After(roundEnds):
			return nil
		default:
			wait.For(s.open, s.config.Timing.Retry())
		}
	}
	// Raft would act on a grant even after a heartbeat has made it a follower again, and so depose the leader.
	response.Granted = false
	return nil
}

// stands reports whether the answers to request are still wanted.
func (s *Store) stands(request *raft.RequestPreVoteRequest) bool {
	return s.open.Err() == nil && s.raft.State() == raft.Candidate && s.raft.CurrentTerm()+1 == request.Term
}

// giveWay waits a moment to hear of rivals, and then lets each that goes first have half a timeout to win.
// Dead systems do not stand, and so cost no time.
func (s *Store) giveWay(request *raft.RequestPreVoteRequest) {
	began := s.rivals.givingWaySince(request)
	for wait.For(s.open, s.config.Timing.Retry()) && s.stands(request) {
		if time.Since(began) > time.Duration(s.rivals.ahead(request, s.servers()))*s.leaderTimeout()/2 {
			return
		}
	}
}

func (t *transport) RequestVote(id raft.ServerID, target raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse) error {
	return t.canvass(func() error { return t.NetworkTransport.RequestVote(id, target, request, response) })
}

// canvass sends a request for a vote. Pooled connections to a system that has
// restarted are dead, and to lose a vote to each would cost a round of the election.
func (t *transport) canvass(send func() error) error {
	err := t.store.disk.trouble()
	if err != nil {
		return err
	}
	for range pooledConnections + 1 {
		var timeout net.Error
		if err = send(); err == nil || (errors.As(err, &timeout) && timeout.Timeout()) {
			break
		}
	}
	return err
}
