package manager

import (
	"cmp"
	"slices"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Priorities of the votes that no request begins.
const (
	defaultPriority state.Priority = 0
	topPriority     state.Priority = 0x04000000 // above any request
)

// motive says what began a vote.
type motive uint8

const (
	byRequest motive = iota
	byDefault
	bySystemLeaving
	byStray
	byDeselection
)

// ballot is what all the votes from one origin have in common.
type ballot struct {
	motive   motive
	origin   *node
	priority state.Priority
	request  *state.Request
}

func (p *Plan) distributeRequests() {
	for _, request := range p.state.Requests {
		if r, _ := p.find(request.ID); r != nil {
			r.requests = append(r.requests, request)
		}
	}
}

// collectBallots lists the requests in force, strongest first and among equals newest first.
func (r *round) collectBallots() {
	slices.SortFunc(r.requests, func(a, b *state.Request) int { return cmp.Or(a.ID.Compare(b.ID), cmp.Compare(a.Source, b.Source)) })
	r.requests = slices.DeleteFunc(r.requests, r.retire)
	for _, request := range r.requests {
		if !request.Restart {
			r.addBallot(r.graph.node(request.ID), request)
		}
	}
	for _, n := range r.island.nodes {
		if n.calendar != nil && !n.missing {
			if request := r.scheduled(n); request != nil {
				r.addBallot(n, request)
			}
		}
	}
	slices.SortStableFunc(r.ballots, func(a, b *ballot) int {
		return cmp.Or(cmp.Compare(b.priority, a.priority), b.request.Time.Compare(a.request.Time))
	})
}

func (r *round) addBallot(n *node, request *state.Request) {
	r.ballots = append(r.ballots, &ballot{motive: byRequest, origin: n, priority: request.Priority(), request: request})
	if request.Action != state.Start {
		return
	}
	r.markStarter(n, request)
	if request.Source == state.Scheduled {
		return
	}
	for ; n != nil; n = n.group {
		r.cell(n).asked = newer(r.cell(n).asked, request)
	}
}

func (r *round) markStarter(n *node, request *state.Request) {
	r.cell(n).starter = newer(r.cell(n).starter, request)
	for _, member := range n.voted() {
		r.markStarter(member, request)
	}
}

func newer(a, b *state.Request) *state.Request {
	if a == nil || b.Time.After(a.Time) {
		return b
	}
	return a
}

// retire removes a request whose time is over, and keeps the timeout of one that stays.
func (r *round) retire(request *state.Request) bool {
	n := r.graph.node(request.ID)
	satisfied := r.satisfied(n, request)
	late := !satisfied && r.due(request.TimeoutAt)
	var why string
	switch observed := r.cell(n).observed; {
	case r.due(request.Expires):
		why = "it has expired"
	case slices.Contains(request.RemoveWhen, observed):
		why = "the resource is " + string(observed)
	case request.Restart && satisfied:
		why = "the resource is down and can start again"
	case late && request.CancelOnTimeout:
		why = "it was not satisfied in time"
	default:
		if late || satisfied && !request.TimeoutAt.IsZero() {
			r.closeTimeout(request, late)
		}
		return false
	}
	r.remove(request)
	r.log(state.EventRequest, n.id(), "%s is removed: %s", describeRequest(request), why)
	return true
}

func (r *round) closeTimeout(request *state.Request, late bool) {
	updated := *request
	updated.TimeoutAt, updated.TimedOut = noTime, late
	r.put(&updated)
	if late {
		r.log(state.EventRequest, request.ID, "%s was not satisfied in time, and still stands", describeRequest(request))
	}
}

func (r *round) satisfied(n *node, request *state.Request) bool {
	switch {
	case request.Action == state.Start:
		return r.cell(n).phase == policy.PhaseAvailable
	case request.Scope == state.ScopeChildren:
		return r.liveChild(n) == nil
	default:
		return !r.cell(n).live
	}
}

// RequestState says how a request fares.
type RequestState struct {
	Winning   bool `json:"winning"`
	Satisfied bool `json:"satisfied"`
	TimedOut  bool `json:"timedOut"`
}

// RequestState judges a request of the state. It is winning if the resource is wanted as it asks.
func (p *Plan) RequestState(request *state.Request) RequestState {
	r, n := p.find(request.ID)
	if r == nil {
		return RequestState{}
	}
	winning := r.wantsUp(n) == (request.Action == state.Start)
	switch {
	case request.Restart:
		winning = !r.outvoted(n, request)
	case request.Scope == state.ScopeChildren:
		winning = !slices.ContainsFunc(slices.Collect(n.children()), r.wantsUp)
	}
	return RequestState{winning, r.satisfied(n, request), request.TimedOut}
}
