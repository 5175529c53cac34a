package raftstore

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/member"
)

// MaxVoters is how many systems vote at most. The others follow.
const MaxVoters = 5

// A voter that has been silent for this many leases loses its vote, if another system can take it.
const leasesUntilReplaced = 15

// candidate is a member's replica, as the leader sees it.
type candidate struct {
	server raft.Server
	ready  bool
}

func (s *Store) members() ([]member.Member, error) {
	entries, _ := s.mirror.List(member.Prefix)
	return record.DecodeAll[member.Member](entries)
}

// keepVoters makes Raft's configuration follow the membership, while this system leads.
func (s *Store) keepVoters(ctx context.Context) {
	changes := s.mirror.Read(0, member.Prefix, ReplicaPrefix)
	defer changes.Close()
	ticker := time.NewTicker(s.config.Timing.Lease)
	defer ticker.Stop()
	began := time.Now()
	for {
		select {
		case <-changes.Ready():
			changes.Take()
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		for s.adjustVoters(ctx, began) && ctx.Err() == nil {
		}
	}
}

// adjustVoters makes one change, and reports whether it did.
func (s *Store) adjustVoters(ctx context.Context, leadingSince time.Time) bool {
	members, err := s.members()
	if err != nil || len(members) == 0 {
		return false
	}
	var wanted []candidate
	for _, m := range witnessesFirst(members) {
		r, revision := s.replicaOf(m.Name)
		if r.ID == "" && revision != 0 {
			return false // A record that cannot be read is no reason to remove a replica.
		}
		if r.ID != "" && r.Member == m.ID {
			server := serverOf(m, r.ID)
			wanted = append(wanted, candidate{server, r.Ready && s.answers(server.ID)})
		}
	}
	longSilent := func(id raft.ServerID) bool {
		return id != s.server.ID && min(time.Since(leadingSince), time.Since(s.transport.lastContact(id))) > leasesUntilReplaced*s.config.Timing.Lease
	}
	server, change := nextChange(s.servers(), wanted, longSilent)
	var future raft.IndexFuture
	switch change {
	case keep:
		return false
	case remove:
		if server.ID == s.server.ID {
			_ = s.HandOver(ctx) // The successor removes it, or else the next round tries again.
			return false
		}
		future = s.raft.RemoveServer(server.ID, 0, s.config.Timing.Lease)
	case add:
		future = s.raft.AddNonvoter(server.ID, server.Address, 0, s.config.Timing.Lease)
	case promote:
		future = s.raft.AddVoter(server.ID, server.Address, 0, s.config.Timing.Lease)
	case demote:
		future = s.raft.DemoteVoter(server.ID, 0, s.config.Timing.Lease)
	}
	if s.await(ctx, future) != nil {
		return false
	}
	s.config.Logger.Info("the store's replicas changed", "replica", server.ID, "change", change)
	return true
}

type change string

const (
	keep    change = ""
	remove  change = "removed"
	add     change = "added without a vote"
	promote change = "given a vote"
	demote  change = "relieved of its vote"
)

func nextChange(servers []raft.Server, wanted []candidate, longSilent func(raft.ServerID) bool) (raft.Server, change) {
	var voters []raft.Server
	for _, server := range servers {
		if !slices.ContainsFunc(wanted, func(c candidate) bool { return c.server.ID == server.ID }) {
			return server, remove
		}
		if server.Suffrage == raft.Voter {
			voters = append(voters, server)
		}
	}
	for _, c := range wanted {
		i := slices.IndexFunc(servers, func(server raft.Server) bool { return server.ID == c.server.ID })
		if i < 0 {
			return c.server, add
		}
		if servers[i].Suffrage == raft.Voter || !c.ready {
			continue
		}
		if len(voters) < MaxVoters {
			return c.server, promote
		}
		if i := slices.IndexFunc(voters, func(voter raft.Server) bool { return longSilent(voter.ID) }); i >= 0 {
			return voters[i], demote
		}
	}
	return raft.Server{}, keep
}

func (s *Store) servers() []raft.Server { return s.raft.GetConfiguration().Configuration().Servers }

func (s *Store) answers(id raft.ServerID) bool {
	return id == s.server.ID || time.Since(s.transport.lastContact(id)) < s.config.Timing.Renewal()
}

// isIndispensable reports whether the voters that this leader has lately heard are no majority without it.
func (s *Store) isIndispensable() bool {
	voters, others := 0, 0
	for _, server := range s.servers() {
		if server.Suffrage != raft.Voter {
			continue
		}
		if voters++; time.Since(s.transport.lastContact(server.ID)) < s.config.Timing.Lease {
			others++
		}
	}
	return others <= voters/2
}

// Voters names the systems that vote, as far as this one knows. The vote of a replica that has been wiped
// stays in Raft's configuration for a while, but nobody can cast it.
func (s *Store) Voters() []string {
	var names []string
	for _, server := range s.servers() {
		target, replicaID := parseAddress(server.Address)
		current, _ := s.replicaOf(target.system)
		if target.system == s.config.Self.Name {
			current.ID = s.folder.log.Replica()
		}
		if server.Suffrage == raft.Voter && (current.ID == replicaID || current.ID == "") {
			names = append(names, target.system)
		}
	}
	return names
}

// HandOver passes the lead, if this system has it, to a voter that answers, and waits until there is a new leader.
func (s *Store) HandOver(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, s.config.Timing.Patience())
	defer cancel()
	own := s.route.Get()
	for turn := 0; s.raft.State() == raft.Leader; turn++ {
		heirs := slices.DeleteFunc(slices.Clone(s.servers()), func(server raft.Server) bool {
			return server.Suffrage != raft.Voter || server.ID == s.server.ID || !s.answers(server.ID)
		})
		if len(heirs) == 0 {
			return nil
		}
		heir := heirs[turn%len(heirs)]
		err := s.await(ctx, s.raft.LeadershipTransferToServer(heir.ID, heir.Address))
		if err == nil {
			_, err = s.route.Await(ctx, func(r *route) bool { return r != nil && r != own })
			return err
		}
		if !wait.For(ctx, s.config.Timing.Retry()) {
			return fmt.Errorf("handing the lead to %s: %w", heir.ID, err)
		}
	}
	return nil
}
