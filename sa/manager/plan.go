package manager

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Plan is one decision with its reasons. Its queries read the state that it was made from, which
// must not change meanwhile, and are safe for concurrent use. After DecideAround they know only
// the resources that were decided.
type Plan struct {
	// Change is what to commit. Its records are in an order in which any first part is safe alone.
	// Once it is committed, decide again.
	Change state.Change
	// Deadline is when the decision could change with nothing but the time. It may be zero.
	Deadline time.Time

	graph  *Graph
	state  *state.State
	now    time.Time
	hosts  []host
	rounds []*round // by island

	serial        state.Serial
	stops, starts []state.Record
	// holders has the instance that may hold each VIPA. It is filled on first use.
	holders map[netip.Addr]state.ID
}

// round is the decision on one island.
type round struct {
	*Plan
	island   *island
	cells    []cell
	requests []*state.Request
	ballots  []*ballot
	votes    []vote
	assessor assessor
}

// cell is what a round has found out about one node.
type cell struct {
	observation
	// winner is the vote that settled the desired status.
	winner vote
	// resolved and spread keep votes from travelling the same way twice.
	resolved, spread bool
	// starter is the newest start request on it or a group above; asked the newest on it or a part of it.
	starter, asked *state.Request
	restart        *restart
	choice         *choice
	// ordered is set if this round orders it, and otherwise wait says what holds it back.
	ordered *state.Order
	wait    hindrance
	// claimed is set if it is live or this round starts it.
	claimed bool
}

func (r *round) cell(n *node) *cell { return &r.cells[n.index] }

// Decide makes the decision on every resource.
func (g *Graph) Decide(st *state.State, now time.Time) *Plan {
	p := g.newPlan(st, now)
	p.clearOrphans()
	p.decide(g.islands)
	return p
}

// DecideAround makes the decision on the named resources and all that is connected with them.
// That is enough when nothing but their reports or orders has changed.
func (g *Graph) DecideAround(st *state.State, now time.Time, names []policy.Name) *Plan {
	var islands []*island
	for _, name := range names {
		if g.outdated(st, name) {
			return g.Decide(st, now)
		}
		islands = append(islands, g.definitions[name].island)
	}
	slices.SortFunc(islands, func(a, b *island) int { return a.index - b.index })
	p := g.newPlan(st, now)
	p.decide(slices.Compact(islands))
	return p
}

func (g *Graph) newPlan(st *state.State, now time.Time) *Plan {
	p := &Plan{graph: g, state: st, now: now, serial: st.Counter.Last, rounds: make([]*round, len(g.islands))}
	for _, name := range g.systems {
		p.hosts = append(p.hosts, p.observeHost(name))
	}
	return p
}

func (p *Plan) decide(islands []*island) {
	for _, i := range islands {
		p.rounds[i.index] = &round{Plan: p, island: i, cells: make([]cell, len(i.nodes))}
	}
	p.distributeRequests()
	for _, i := range islands {
		r := p.rounds[i.index]
		r.observe()
		r.collectBallots()
		r.countVotes()
		r.planRestarts()
		r.order()
		r.remember()
	}
	p.Change.Put = slices.Concat(p.Change.Put, p.stops, p.starts)
	if p.serial != p.state.Counter.Last {
		p.Change.Put = slices.Insert(p.Change.Put, 0, state.Record(&state.Counter{Last: p.serial}))
	}
}

// find returns the round that decided a resource, or nil.
func (p *Plan) find(id state.ID) (*round, *node) {
	n := p.graph.node(id)
	if n == nil {
		return nil, nil
	}
	return p.rounds[n.island.index], n
}

// due tells whether a time has come, and otherwise asks for a decision when it does.
func (p *Plan) due(at time.Time) bool {
	if at.IsZero() {
		return false
	}
	if !at.After(p.now) {
		return true
	}
	if p.Deadline.IsZero() || at.Before(p.Deadline) {
		p.Deadline = at
	}
	return false
}

func (p *Plan) put(record state.Record) { p.Change.Put = append(p.Change.Put, record) }

func (p *Plan) remove(record state.Record) { p.Change.Delete = append(p.Change.Delete, record) }

func (p *Plan) log(kind state.EventKind, id state.ID, format string, operands ...any) {
	p.Change.Events = append(p.Change.Events, state.Event{Time: p.now, Kind: kind, Resource: id, Text: fmt.Sprintf(format, operands...)})
}
