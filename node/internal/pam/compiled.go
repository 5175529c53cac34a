package pam

import (
	"slices"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Compiled keeps a policy's graph, which is costly to make and does not change as systems come and go.
type Compiled struct {
	graph   *manager.Graph
	policy  *policy.Policy
	systems []state.System
}

// For returns the graph of a state's policy and members.
func (c *Compiled) For(s *state.State) *manager.Graph {
	sameMember := func(a, b state.System) bool { return a.Name == b.Name && a.Witness == b.Witness }
	if c.policy != s.Policy || !slices.EqualFunc(c.systems, s.Systems, sameMember) {
		c.graph, c.policy, c.systems = manager.Compile(s.Policy, s.Systems), s.Policy, s.Systems
	}
	return c.graph
}
