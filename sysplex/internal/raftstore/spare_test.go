package raftstore

import (
	"testing"
	"time"
)

func TestASpareWritesSeldomAndYetSeesEachChangeAtOnce(t *testing.T) {
	inPlex(t, 6, func(p *plex) {
		p.awaitVoters("SYS1", "SYS2", "SYS3", "SYS4", "SYS5")
		spare, leader := p.store("SYS6"), p.store(p.leader())
		positions := map[uint64]bool{}
		const commits = 12
		for range commits {
			if revision, took := p.put("SYS6", "key", ""); spare.mirror.Revision() < revision || took >= p.timing.Heartbeat() {
				t.Fatalf("revision %d took %v, and the spare shows %d", revision, took, spare.mirror.Revision())
			}
			time.Sleep(p.timing.Renewal() / commits)
			positions[spare.raft.LastIndex()] = true
		}
		if len(positions) > 3 {
			t.Errorf("the spare wrote %d times for %d commits", len(positions), commits)
		}
		p.await("the spare to catch up", func() bool { return spare.raft.LastIndex() == leader.raft.LastIndex() })
	})
}
