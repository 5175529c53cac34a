package raftstore

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/internal/raftlog"
	"github.com/sysplex/sysplex/sysplex/store"
)

func TestALeaseOutlastsTheLeadersDeath(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		for range 10 {
			leader := p.leader()
			p.stop(leader)
			p.putInTime(p.names(leader)[0])
			p.start(leader)
			time.Sleep(2 * p.timing.Lease)
		}
	})
}

// With a bare majority one slow voter costs the leader its lead, and the same system often wins it back.
// A follower that it turned away in between must not go and ask the dead.
func TestFollowersReturnAtOnceToALeaderThatIsElectedAgain(t *testing.T) {
	inPlex(t, 5, func(p *plex) {
		off := p.names(p.leader())[:2]
		p.stop(off...)
		for round := range 20 {
			time.Sleep(p.timing.Lease)
			leader := p.leader()
			p.delay(p.names(leader, off[0], off[1])[round%2], p.timing.Lease/4)
			p.await("the leader to step down", func() bool { return p.store(leader).Primary() != leader })
			for _, follower := range p.names(p.leader(), off[0], off[1]) {
				if _, took := p.put(follower, "after", "the election"); took > p.timing.Heartbeat() {
					p.t.Fatalf("in round %d a commit on %s took %s after the election", round, follower, took)
				}
			}
		}
	})
}

func TestAWatchDoesNotWaitForTheFollowersOwnCopy(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		follower := p.names(leader)[0]
		p.disks[follower].Set(errHangs)
		began := time.Now()
		revision, _ := p.put(leader, "order", "start")
		storetest.Follow(p.t, p.store(follower).Watch(p.t.Context(), "order"), revision, nil)
		if took := time.Since(began); took > 10*time.Millisecond {
			p.t.Fatalf("the order took %s", took)
		}
	})
}

func TestAWriteWhoseAnswerIsLostAppliesOnce(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		follower := p.names(leader)[0]
		before := p.store(leader).mirror.Revision()
		p.deafen(follower, true)
		time.AfterFunc(100*time.Millisecond, func() { p.deafen(follower, false) })
		txn := write("once", "v")
		txn.If = []store.Condition{{Key: "once"}}
		revision, err := p.store(follower).Commit(p.t.Context(), txn)
		if after := p.store(leader).mirror.Revision(); err != nil || revision != before+1 || after != revision {
			p.t.Fatalf("the commit gave %d, %v, and the store went from %d to %d", revision, err, before, after)
		}
	})
}

func TestADeposedLeaderAnswersNoRead(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		term, err := p.store(leader).Campaign(p.t.Context())
		p.must(err)
		p.cut(leader, true)
		if _, err := p.store(leader).Get(p.t.Context(), "ready"); !errors.Is(err, store.ErrUnavailable) {
			p.t.Fatalf("a read without a majority: %v", err)
		}
		if s := p.store(leader); term.Err() == nil || s.Quorate() || s.Primary() != "" {
			p.t.Fatalf("its term: %v, quorate: %t, primary: %q", term.Err(), s.Quorate(), s.Primary())
		}
	})
}

func TestALeaderThatCannotWriteGivesUpTheLead(t *testing.T) {
	for name, fault := range map[string]error{"stalled": errHangs, "full": syscall.ENOSPC} {
		t.Run(name, func(t *testing.T) {
			inPlex(t, 3, func(p *plex) {
				leader := p.leader()
				p.disks[leader].Set(fault)
				p.putInTime(p.names(leader)[0])
				p.put(leader, "through", "the new leader")
				if p.store(leader).DiskTrouble() == nil || p.leader() == leader {
					p.t.Fatal("the system takes its disk to be sound")
				}
				p.disks[leader].Set(nil)
				time.Sleep(6 * p.timing.Lease)
				third := p.names(leader, p.leader())[0]
				p.stop(third)
				p.putInTime(leader)
			})
		})
	}
}

func TestAllDisksFullIsRecoverable(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		for _, disk := range p.disks {
			disk.Set(syscall.ENOSPC)
		}
		if _, err := p.store("SYS1").Commit(p.t.Context(), write("k", "v")); !errors.Is(err, store.ErrUnavailable) {
			p.t.Fatalf("a commit on full disks: %v", err)
		}
		p.stop("SYS2")
		p.start("SYS2")
		time.Sleep(5 * p.timing.Lease)
		for _, disk := range p.disks {
			disk.Set(nil)
		}
		p.put(p.leader(), "k", "v")
	})
}

func TestAFollowerThatReturnsCountsAtOnce(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		followers := p.names(leader)
		p.stop(followers[0])
		for i := range 60 { // long enough for Raft's longest back-off, and for snapshots
			p.put(leader, "n", strconv.Itoa(i))
			time.Sleep(time.Second)
		}
		p.start(followers[0])
		time.Sleep(p.timing.Lease)
		p.stop(followers[1])
		p.putInTime(leader)
	})
}

func TestTheLastContentIsShownAfterARestartWithoutQuorum(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		var revision store.Revision
		for i := range 40 {
			revision, _ = p.put("SYS1", "n", strconv.Itoa(i))
			time.Sleep(20 * time.Millisecond)
		}
		p.put("SYS1", "renewal", "")
		time.Sleep(10 * time.Millisecond)
		leader := p.leader()
		p.stop(p.names(leader)...)
		if _, err := p.store(leader).Commit(p.t.Context(), write("n", "unconfirmed")); !errors.Is(err, store.ErrUnavailable) {
			p.t.Fatal(err)
		}
		p.stop(leader)
		for _, system := range p.names() {
			p.start(system)
			if n := storetest.Follow(p.t, p.store(system).Watch(p.t.Context()), revision, nil)["n"]; n != "39" {
				p.t.Fatalf("%s shows n = %q", system, n)
			}
			p.stop(system)
		}
	})
}

func TestAReplicaThatHasForgottenDoesNotVote(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		wiped, behind := p.names(leader)[0], p.names(leader)[1]
		p.stop(behind)
		p.put(leader, "acknowledged", "yes")
		p.stop(leader, wiped)
		p.must(os.RemoveAll(p.folder(wiped)))
		p.start(wiped, behind)
		time.Sleep(5 * p.timing.Lease)
		if entry, err := p.store(behind).Get(p.t.Context(), "acknowledged"); err == nil {
			p.t.Fatalf("two systems that lack a write formed a majority, and read %q", entry.Value)
		}
		p.start(leader)
		p.await("the wiped system to vote", func() bool {
			s := p.store(wiped)
			return slices.Contains(s.servers(), s.server)
		})
		p.stop(leader)
		p.leader()
		if entry, err := p.store(wiped).Get(p.t.Context(), "acknowledged"); err != nil || string(entry.Value) != "yes" {
			p.t.Fatalf("read %q, %v", entry.Value, err)
		}
	})
}

func TestAWipedSystemIsNotListedForItsOldVote(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		s := p.store(p.leader())
		wiped := p.names(s.config.Self.Name)[0]
		// This is the leader in the moment between hearing of the new replica and acting on it.
		between := &Store{config: s.config, folder: s.folder, raft: s.raft, mirror: kv.NewMirror()}
		enlisted := replica{ID: "NEW"}.write(wiped)
		between.mirror.Advance(store.Update{Reset: true, Revision: 1, Put: []store.Entry{{Key: enlisted.Key, Value: enlisted.Value, Revision: 1}}})
		if voters := between.Voters(); len(voters) != 2 || slices.Contains(voters, wiped) {
			p.t.Errorf("%s was wiped, and the voters are %v", wiped, voters)
		}
	})
}

func TestACopyOfTheFoundingFilesJoinsAsANewReplica(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		before := p.store("SYS1")
		p.stop("SYS1")
		p.must(os.RemoveAll(p.folder("SYS1")))
		p.must(create(p.folder("SYS1"), before.folder.log.Replica(), func(log *raftlog.Log) error {
			return errors.Join(log.SetUint64(currentTermKey, 1), log.StoreLog(&raft.Log{Index: foundingIndex, Term: 1}))
		}))
		p.start("SYS1")
		after := p.store("SYS1")
		if after.server.ID == before.server.ID {
			p.t.Fatal("it kept its vote")
		}
		p.await("it to vote again", func() bool { return slices.Contains(after.servers(), after.server) })
	})
}

func TestFiveVoteAndASpareTakesADeadOnesVote(t *testing.T) {
	inPlex(t, 6, func(p *plex) {
		p.awaitVoters("SYS1", "SYS2", "SYS3", "SYS4", "SYS5")
		p.putInTime("SYS6")
		p.stop("SYS2")
		p.awaitVoters("SYS1", "SYS3", "SYS4", "SYS5", "SYS6")
	})
}

func TestHandOverNeedsNoTimeout(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		dead, heir := p.names(leader)[0], p.names(leader)[1]
		p.stop(dead)
		time.Sleep(p.timing.Lease)
		began := time.Now()
		p.must(p.store(leader).HandOver(p.t.Context()))
		p.put(leader, "left", "")
		if took, primary := time.Since(began), p.store(leader).Primary(); primary != heir || took >= p.timing.Heartbeat() {
			p.t.Fatalf("after %s the primary is %q, want %s", took, primary, heir)
		}
	})
}

func TestADamagedSnapshotIsRefused(t *testing.T) {
	inPlex(t, 1, func(p *plex) {
		for range 50 {
			p.put("SYS1", "k", "v")
		}
		time.Sleep(p.timing.Lease)
		p.stop("SYS1")
		for _, name := range []string{"state.bin", "meta.json"} {
			files, _ := filepath.Glob(filepath.Join(p.folder("SYS1"), "snapshots", "*", name))
			p.must(os.Truncate(files[0], 5))
			if _, err := Open(p.config("SYS1")); !errors.Is(err, raftlog.ErrDamaged) {
				p.t.Fatalf("with a torn %s: %v", name, err)
			}
		}
	})
}

func TestASnapshotThatWasCutOffIsClearedAway(t *testing.T) {
	inPlex(t, 1, func(p *plex) {
		snapshots := p.store("SYS1").folder.snapshots
		p.stop("SYS1")
		sink, err := snapshots.Create(1, 1000, 1, raft.Configuration{}, 1, p.store("SYS1").transport)
		p.must(err)
		defer sink.Cancel() //nolint:errcheck // its files are gone
		unfinished := func() []string {
			found, _ := filepath.Glob(filepath.Join(p.folder("SYS1"), "snapshots", sink.ID()+"*"))
			return found
		}
		before := unfinished()
		p.start("SYS1")
		if after := unfinished(); len(before) != 1 || len(after) != 0 {
			p.t.Fatalf("a start found %v and left %v", before, after)
		}
	})
}

func TestTheLogAndTheSnapshotsStaySmall(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		leader := p.leader()
		dead := p.names(leader)[0] // Nothing may be kept for its sake.
		p.stop(dead)
		for i := range 100 {
			p.put(leader, "n", strconv.Itoa(i))
			time.Sleep(p.timing.Retry())
		}
		time.Sleep(p.timing.Lease)
		for _, system := range p.names(dead) {
			s := p.store(system)
			first, _ := s.folder.log.FirstIndex()
			last, _ := s.folder.log.LastIndex()
			snapshots, _ := os.ReadDir(filepath.Join(p.folder(system), "snapshots"))
			if last-first > 2*s.config.snapshotEvery+8 || len(snapshots) != 1 {
				p.t.Errorf("%s keeps the entries %d to %d, and %d snapshots", system, first, last, len(snapshots))
			}
		}
	})
}

// The bubble fails the test if a goroutine is left waiting. Raft leaves one at random, hence the rounds.
func TestClosingAmidWritesLeavesNothingWaiting(t *testing.T) {
	for _, systems := range []int{1, 3} {
		t.Run(strconv.Itoa(systems), func(t *testing.T) {
			inPlex(t, systems, func(p *plex) {
				p.writeTime.Set(10 * time.Millisecond)
				for range 10 {
					leader := p.leader()
					s := p.store(leader)
					for range 3 {
						go s.Commit(p.t.Context(), write("key", "value")) //nolint:errcheck // either outcome is right
						time.Sleep(time.Millisecond)
					}
					p.stop(leader)
					p.start(leader)
				}
			})
		})
	}
}
