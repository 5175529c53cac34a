package state

import (
	"fmt"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
)

// Source says on whose behalf a request was made. Any upper-case name will do.
type Source string

// The sources with a rank of their own.
const (
	Operator  Source = "OPERATOR"
	AutoOps   Source = "AUTOOPS"
	Scheduled Source = "SCHEDULE"
)

// Level is the PRI operand of a request.
type Level string

// The levels.
const (
	Low   Level = "LOW"
	High  Level = "HIGH"
	Force Level = "FORCE"
)

// Priority orders votes; the highest wins.
type Priority uint32

func (p Priority) String() string { return fmt.Sprintf("%08X", uint32(p)) }

// Scope says which resources a request reaches.
type Scope string

// The scopes.
const (
	ScopeOnly     Scope = "ONLY"
	ScopeAll      Scope = "ALL"
	ScopeChildren Scope = "CHILDREN"
)

// Overrides are the obstacles that a request may ignore.
type Overrides struct {
	Dependencies bool `json:"dependencies,omitempty"`
	Flags        bool `json:"flags,omitempty"`
	Status       bool `json:"status,omitempty"`
	Suspension   bool `json:"suspension,omitempty"`
}

// Note says who did something, when and why.
type Note struct {
	Author  string    `json:"author,omitempty"`
	Time    time.Time `json:"time,omitzero"`
	Comment string    `json:"comment,omitempty"`
}

// Request asks for a resource to be up or down. A source has one per resource; its next replaces it.
type Request struct {
	ID       ID        `json:"id"`
	Source   Source    `json:"source"`
	Action   Action    `json:"action"`
	Level    Level     `json:"level"`
	Scope    Scope     `json:"scope"`
	StopType StopType  `json:"stopType,omitempty"`
	Override Overrides `json:"override,omitzero"`
	// Restart makes a stop request remove itself once the resource is down.
	Restart bool      `json:"restart,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
	// TimeoutAt is when an unsatisfied request is warned of or, with CancelOnTimeout, removed.
	// The manager clears it once the request is satisfied or has TimedOut.
	TimeoutAt       time.Time `json:"timeoutAt,omitzero"`
	CancelOnTimeout bool      `json:"cancelOnTimeout,omitempty"`
	TimedOut        bool      `json:"timedOut,omitempty"`
	// RemoveWhen lists the observed statuses that remove the request.
	RemoveWhen []Observed `json:"removeWhen,omitempty"`
	Note
}

// Priority has the pattern 0LSA0000: level, rank of the source, action.
func (r *Request) Priority() Priority {
	level, source, action := Priority(1), Priority(2), Priority(2)
	switch r.Level {
	case High:
		level = 2
	case Force:
		level = 3
	}
	switch r.Source {
	case Operator:
		source = 7
	case AutoOps:
		source = 6
	case Scheduled:
		source = 1
	}
	if r.Action == Start {
		action = 4
	}
	return level<<24 | source<<20 | action<<16
}

// Suspension keeps automation's hands off a resource and, if it is a group, its members.
type Suspension struct {
	ID ID `json:"id"`
	// Dependents extends it to everything that has the resource as a parent.
	Dependents        bool      `json:"dependents,omitempty"`
	Expires           time.Time `json:"expires,omitzero"`
	RemoveWhenSysGone bool      `json:"removeWhenSysGone,omitempty"`
	Note
}

// Flags are an operator's settings for one instance or group. They outlast policy changes.
type Flags struct {
	ID ID `json:"id"`
	// NoAutomation withholds all orders, and the others one kind each.
	NoAutomation bool `json:"noAutomation,omitempty"`
	NoStart      bool `json:"noStart,omitempty"`
	NoStop       bool `json:"noStop,omitempty"`
	// NoRecovery withholds the start of an instance that ended by itself.
	NoRecovery bool `json:"noRecovery,omitempty"`
	// Thresholds, if set, replace those of the policy.
	Thresholds *policy.Thresholds `json:"thresholds,omitempty"`
	Note
}

// Drain says how a system is kept clear of the members of MOVE and SERVER groups.
type Drain string

// The drains.
const (
	Exclude Drain = "EXCLUDE" // move them off now
	Avoid   Drain = "AVOID"   // place no more there, unless there is no other choice
)

// Drained marks a system as excluded or avoided, for one group or, if Group is empty, for all.
type Drained struct {
	System policy.System `json:"system"`
	Group  policy.Name   `json:"group,omitempty"`
	Drain  Drain         `json:"drain"`
	Note
}

// Adjustment is an operator's change to the numbers of a MOVE or SERVER group.
type Adjustment struct {
	Group policy.Name `json:"group"`
	// Preferences replace those of the policy.
	Preferences        map[ID]int     `json:"preferences,omitempty"`
	AvailabilityTarget *policy.Target `json:"availabilityTarget,omitempty"`
	SatisfactoryTarget *policy.Target `json:"satisfactoryTarget,omitempty"`
	// Pacified makes the group keep the members that it has chosen, and choose no others.
	Pacified bool `json:"pacified,omitempty"`
	Note
}

// Move sends a MOVE group to a member. The manager removes it once the preferences alone would keep
// the group there, or when that member can no longer run; so it never pulls the group back.
type Move struct {
	Group policy.Name `json:"group"`
	To    ID          `json:"to"`
	// Prepared waits until the running member stops for another reason.
	Prepared bool `json:"prepared,omitempty"`
	Note
}

// Recycle restarts a group's members, Chunk at a time. The manager works it off and removes it.
type Recycle struct {
	Group   policy.Name `json:"group"`
	Chunk   int         `json:"chunk"`
	Pending []ID        `json:"pending,omitempty"`
	Current []ID        `json:"current,omitempty"`
	Note
}

// ScheduleOverride replaces one day's windows, of a whole schedule or of one resource.
// The one for a resource wins.
type ScheduleOverride struct {
	// Name is a schedule's or a resource's.
	Name policy.Name `json:"name"`
	// Date is yyyy-mm-dd in the schedule's time zone.
	Date    string          `json:"date"`
	Windows []policy.Window `json:"windows,omitempty"`
	Note
}
