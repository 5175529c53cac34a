package raftstore

import (
	"slices"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
)

// paceSpare lets entries gather for a replica that has caught up and is not needed to vote, so that it syncs its
// disk once for many. No commit waits for it, and its system hears of each change over its link.
func (s *Store) paceSpare(id raft.ServerID, sent *raft.AppendEntriesRequest, answer *raft.AppendEntriesResponse) {
	if answer.Success && len(sent.Entries) > 0 && len(sent.Entries) < raft.DefaultConfig().MaxAppendEntries && s.isSpare(id) {
		wait.For(s.open, s.config.Timing.Renewal())
	}
}

func (s *Store) isSpare(id raft.ServerID) bool {
	voters := slices.DeleteFunc(slices.Clone(s.servers()), func(server raft.Server) bool { return server.Suffrage != raft.Voter })
	return len(voters) == MaxVoters && !slices.ContainsFunc(voters, func(voter raft.Server) bool { return voter.ID == id })
}
