package raftstore

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/store"
)

// ReplicaPrefix is followed by a system's name in the key that says which replica it has.
const ReplicaPrefix = "sysplex/replica/"

const replicaService = "replica"

// replica is a system's word on its copy of the store. The leader makes Raft's configuration follow these.
type replica struct {
	ID     string `json:"id"`
	Member string `json:"member"`
	// Ready means that the replica has caught up, and may be given a vote.
	Ready bool `json:"ready,omitempty"`
}

func isReplicaKey(key string) bool { return strings.HasPrefix(key, ReplicaPrefix) }

func (r replica) write(system string) store.Write {
	return store.Write{Key: ReplicaPrefix + system, Value: record.Encode(r)}
}

// replicaOf is zero for a system that has not enlisted.
func (s *Store) replicaOf(system string) (replica, store.Revision) {
	entry := s.mirror.Get(ReplicaPrefix + system)
	r, _ := record.Decode[replica](entry.Key, entry.Value)
	return r, entry.Revision
}

// A server's ID is SYSTEM/REPLICA, and its address SYSTEM/REPLICA/HOST:PORT.
func serverOf(m member.Member, replicaID string) raft.Server {
	id := m.Name + "/" + replicaID
	return raft.Server{ID: raft.ServerID(id), Address: raft.ServerAddress(id + "/" + m.Peer().String())}
}

// endpoint is where a system's store is reached. The zero value is none.
type endpoint struct {
	system  string
	address netip.AddrPort
}

func parseAddress(address raft.ServerAddress) (target endpoint, replicaID string) {
	system, rest, _ := strings.Cut(string(address), "/")
	replicaID, hostPort, _ := strings.Cut(rest, "/")
	parsed, _ := netip.ParseAddrPort(hostPort)
	return endpoint{system, parsed}, replicaID
}

func witnessesFirst(members []member.Member) []member.Member {
	witnesses := slices.DeleteFunc(slices.Clone(members), func(m member.Member) bool { return !m.Witness })
	return append(witnesses, slices.DeleteFunc(slices.Clone(members), func(m member.Member) bool { return m.Witness })...)
}

// enlist records this system's replica, and then that it has caught up.
func (s *Store) enlist() {
	self := s.config.Self
	changes := s.mirror.Read(0, ReplicaPrefix+self.Name)
	defer changes.Close()
	for s.open.Err() == nil {
		stored, revision := s.replicaOf(self.Name)
		index, reached := s.machine.position()
		own := replica{ID: s.folder.log.Replica(), Member: self.ID}
		own.Ready = stored.ID == own.ID && (stored.Ready || (reached >= revision && index > foundingIndex))
		if stored != own {
			txn := store.Transaction{If: []store.Condition{{Key: ReplicaPrefix + self.Name, Revision: revision}}, Then: []store.Write{own.write(self.Name)}}
			_, _ = s.Commit(s.open, txn) // The next round sees what came of it.
		}
		if stored != own || !own.Ready {
			wait.For(s.open, s.config.Timing.Heartbeat())
			continue
		}
		select {
		case <-changes.Ready():
			changes.Take()
		case <-s.open.Done():
		}
	}
}

// answerReplica says whether a replica is known to have run.
func (s *Store) answerReplica(conn net.Conn) {
	if question, err := wire.ReadFrame(conn, maxSmallMessage); err == nil {
		stored, _ := s.replicaOf(question.Text())
		_ = wire.WriteFrame(conn, wire.Encoder{}.Flag(stored.ID == question.Text() && stored.Ready))
	}
}

// hasRunBefore asks the others about a replica whose files are untouched. If one knows that it has run,
// the files are a copy from before its first start, and it has forgotten as much as a wiped one.
func hasRunBefore(config Config, replicaID string) bool {
	ctx, cancel := context.WithTimeout(context.Background(), config.Timing.Renewal())
	defer cancel()
	var known atomic.Bool
	var questions sync.WaitGroup
	for _, other := range config.Seeds {
		if other.Name == config.Self.Name {
			continue
		}
		questions.Go(func() {
			conn, err := config.Network.Dial(ctx, other.Peer(), other.Name, replicaService)
			if err != nil {
				return
			}
			conn = peer.Bind(ctx, conn)
			defer conn.Close()
			_ = wire.WriteFrame(conn, wire.Encoder{}.Text(config.Self.Name).Text(replicaID))
			if answer, err := wire.ReadFrame(conn, maxSmallMessage); err == nil && answer.Flag() {
				known.Store(true)
				cancel()
			}
		})
	}
	questions.Wait()
	return known.Load()
}
