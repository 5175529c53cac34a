package raftstore

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"
)

// A vote takes three writes, so the slower the disks, the likelier it is that two candidacies overlap.
func TestOneElectionIsEnough(t *testing.T) {
	for _, c := range []struct{ systems, off int }{{3, 0}, {5, 0}, {5, 1}} {
		t.Run(fmt.Sprintf("%d of %d", c.systems-c.off-1, c.systems), func(t *testing.T) {
			inPlex(t, c.systems, func(p *plex) {
				p.writeTime.Set(p.timing.Lease / 50)
				off := p.names(p.leader())[:c.off]
				p.stop(off...)
				for round := range 8 {
					leader := p.leader()
					follower := p.names(append([]string{leader}, off...)...)[0]
					p.put(leader, "the last word", "")
					time.Sleep(time.Duration(round) * p.timing.Heartbeat() / 4)
					before := p.store(leader).raft.CurrentTerm()
					p.stop(leader)
					p.putInTime(follower)
					if elections := p.store(follower).raft.CurrentTerm() - before; elections != 1 {
						p.t.Fatalf("round %d took %d elections", round, elections)
					}
					p.start(leader)
					time.Sleep(p.timing.Lease)
				}
			})
		})
	}
}

func TestTheOnlyVoterThatCanWinNeedsNoSecondTimeout(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		for round := range 4 {
			leader := p.leader()
			ahead, behind := p.names(leader)[round%2], p.names(leader)[1-round%2]
			p.deafen(behind, true)
			p.put(leader, "missed", "by one")
			time.Sleep(10 * time.Millisecond)
			p.stop(leader)
			p.deafen(behind, false)
			if _, took := p.put(ahead, "after", "the election"); took >= 2*p.store(ahead).leaderTimeout() {
				p.t.Fatalf("in round %d a commit took %s", round, took)
			}
			p.start(leader)
			time.Sleep(2 * p.timing.Lease)
		}
	})
}

func TestACandidateGivesWayOnceAndNotInEveryRound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r rivals
		first := r.givingWaySince(&raft.RequestPreVoteRequest{Term: 2, LastLogIndex: 7})
		time.Sleep(time.Second)
		if again := r.givingWaySince(&raft.RequestPreVoteRequest{Term: 2, LastLogIndex: 7}); !again.Equal(first) {
			t.Error("the next round waits anew")
		}
		if later := r.givingWaySince(&raft.RequestPreVoteRequest{Term: 2, LastLogIndex: 8}); later.Equal(first) {
			t.Error("a later candidacy does not wait")
		}
	})
}

func TestAFollowerKeepsToTheLeaderThatRaftNames(t *testing.T) {
	inPlex(t, 5, func(p *plex) {
		leader := p.leader()
		followers := p.names(leader)
		p.stop(followers[:2]...)
		// A write that only just counts as stalled ends the links, and not the term.
		p.disks[leader].Set(errHangs)
		time.AfterFunc(p.store(leader).disk.stallLimit+time.Millisecond, func() { p.disks[leader].Set(nil) })
		p.refuseOnce(followers[2], linkService)
		p.put(leader, "slow", "write")
		if _, took := p.put(followers[2], "after", "a failed dial"); took > p.timing.Heartbeat() {
			p.t.Fatalf("a commit took %s", took)
		}
	})
}

func TestALeaderThatNobodyCanSucceedCarriesOnAfterAStall(t *testing.T) {
	inPlex(t, 5, func(p *plex) {
		leader := p.leader()
		followers := p.names(leader)
		p.stop(followers[:2]...)
		time.Sleep(p.timing.Lease)
		p.disks[leader].Set(errHangs)
		time.AfterFunc(p.timing.Lease*6/10, func() { p.disks[leader].Set(nil) })
		p.putInTime(followers[2])
	})
}
