// Package state is the data that automation works on: what operators want, what agents
// report and what the manager has ordered. It does no I/O.
package state

import (
	"maps"
	"slices"

	"github.com/sysplex/sysplex/sa/policy"
)

// State is everything that a decision depends on, except the time.
type State struct {
	Policy *policy.Policy
	// PolicyVersion counts the policies that have been applied.
	PolicyVersion int
	// Systems is sorted by name.
	Systems []System
	Counter Counter

	CheckIns          map[policy.System]*CheckIn
	Fenced            map[policy.System]*Fenced
	Orders            map[ID]*Order
	Reports           map[ID]*Report
	Directives        map[ID]*Directive
	Requests          map[RequestKey]*Request
	Suspensions       map[ID]*Suspension
	Flags             map[ID]*Flags
	Drained           map[ID]*Drained
	Adjustments       map[policy.Name]*Adjustment
	Moves             map[policy.Name]*Move
	Recycles          map[policy.Name]*Recycle
	ScheduleOverrides map[Day]*ScheduleOverride
	Selections        map[policy.Name]*Selection
}

// New returns a state without records.
func New(p *policy.Policy, systems []System) *State {
	return &State{
		Policy:            p,
		Systems:           systems,
		CheckIns:          map[policy.System]*CheckIn{},
		Fenced:            map[policy.System]*Fenced{},
		Orders:            map[ID]*Order{},
		Reports:           map[ID]*Report{},
		Directives:        map[ID]*Directive{},
		Requests:          map[RequestKey]*Request{},
		Suspensions:       map[ID]*Suspension{},
		Flags:             map[ID]*Flags{},
		Drained:           map[ID]*Drained{},
		Adjustments:       map[policy.Name]*Adjustment{},
		Moves:             map[policy.Name]*Move{},
		Recycles:          map[policy.Name]*Recycle{},
		ScheduleOverrides: map[Day]*ScheduleOverride{},
		Selections:        map[policy.Name]*Selection{},
	}
}

// Records returns every record, in no particular order.
func (s *State) Records() []Record {
	counter := s.Counter
	records := []Record{&counter}
	records = appendValues(records, s.CheckIns)
	records = appendValues(records, s.Fenced)
	records = appendValues(records, s.Orders)
	records = appendValues(records, s.Reports)
	records = appendValues(records, s.Directives)
	records = appendValues(records, s.Requests)
	records = appendValues(records, s.Suspensions)
	records = appendValues(records, s.Flags)
	records = appendValues(records, s.Drained)
	records = appendValues(records, s.Adjustments)
	records = appendValues(records, s.Moves)
	records = appendValues(records, s.Recycles)
	records = appendValues(records, s.ScheduleOverrides)
	records = appendValues(records, s.Selections)
	return records
}

func appendValues[K comparable, R Record](records []Record, table map[K]R) []Record {
	for record := range maps.Values(table) {
		records = append(records, record)
	}
	return records
}

// Clone returns a state that can be changed without affecting s. The two share their records.
func (s *State) Clone() *State {
	clone := *s
	clone.Systems = slices.Clone(s.Systems)
	clone.CheckIns = maps.Clone(s.CheckIns)
	clone.Fenced = maps.Clone(s.Fenced)
	clone.Orders = maps.Clone(s.Orders)
	clone.Reports = maps.Clone(s.Reports)
	clone.Directives = maps.Clone(s.Directives)
	clone.Requests = maps.Clone(s.Requests)
	clone.Suspensions = maps.Clone(s.Suspensions)
	clone.Flags = maps.Clone(s.Flags)
	clone.Drained = maps.Clone(s.Drained)
	clone.Adjustments = maps.Clone(s.Adjustments)
	clone.Moves = maps.Clone(s.Moves)
	clone.Recycles = maps.Clone(s.Recycles)
	clone.ScheduleOverrides = maps.Clone(s.ScheduleOverrides)
	clone.Selections = maps.Clone(s.Selections)
	return &clone
}

// System finds a system by name.
func (s *State) System(name policy.System) (System, bool) {
	i := slices.IndexFunc(s.Systems, func(system System) bool { return system.Name == name })
	if i < 0 {
		return System{}, false
	}
	return s.Systems[i], true
}

// Change is what a command, an agent or the manager does to the state.
type Change struct {
	Put    []Record
	Delete []Record
	Events []Event
}

// Empty tells whether there is nothing to commit.
func (c Change) Empty() bool { return len(c.Put)+len(c.Delete)+len(c.Events) == 0 }

// Apply makes a change, and ignores its events.
func (s *State) Apply(change Change) {
	for _, record := range change.Delete {
		record.deleteFrom(s)
	}
	for _, record := range change.Put {
		record.putIn(s)
	}
}
