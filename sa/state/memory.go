package state

import (
	"time"

	"github.com/sysplex/sysplex/sa/policy"
)

// Counter is the last serial that the manager gave out. Every transaction of a manager is
// conditional on this record and rewrites it, so none decides without seeing all earlier orders.
type Counter struct {
	Last Serial `json:"last"`
}

// Selection is what the manager remembers of a MOVE or SERVER group.
type Selection struct {
	Group policy.Name `json:"group"`
	// Chosen has the members that were chosen last.
	Chosen []ID `json:"chosen,omitempty"`
	// Idle is set while the group is wanted down, or has yet to choose.
	Idle bool `json:"idle,omitempty"`
	// PassedOver has the members that were forced down in the recovery that is under way.
	PassedOver []ID `json:"passedOver,omitempty"`
	// LastMove is the latest change of member.
	LastMove *Timeline `json:"lastMove,omitempty"`
}

// Timeline has the steps of one move. A step that is not reached is zero.
type Timeline struct {
	From  ID     `json:"from"`
	To    ID     `json:"to"`
	Cause string `json:"cause"`
	// Began is the last sign of life of a lost system, and otherwise equals Decided.
	Began   time.Time `json:"began"`
	Decided time.Time `json:"decided"`
	Stopped time.Time `json:"stopped,omitzero"`
	Ordered time.Time `json:"ordered,omitzero"`
	Up      time.Time `json:"up,omitzero"`
}

// EventKind classifies the history.
type EventKind string

// The kinds of event.
const (
	EventOrder   EventKind = "ORDER"
	EventMove    EventKind = "MOVE"
	EventRequest EventKind = "REQUEST" // the manager removed or timed out something that an operator filed
	EventStatus  EventKind = "STATUS"  // an agent saw a failure or another change
	EventSystem  EventKind = "SYSTEM"
	EventCommand EventKind = "COMMAND" // an operator changed something
)

// Event is one line of the history. The history is kept beside the state; no decision reads it.
type Event struct {
	Time     time.Time `json:"time"`
	Kind     EventKind `json:"kind"`
	Resource ID        `json:"resource,omitzero"`
	Text     string    `json:"text"`
	Author   string    `json:"author,omitempty"`
}
