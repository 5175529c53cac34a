// Package policy reads, checks and compares automation policies.
//
// A Policy is the checked form of a policy file: names are upper case, classes
// are merged into their applications and defaults are filled in. Its JSON form
// is what the store keeps.
package policy

import (
	"cmp"
	"net/netip"
	"slices"
)

// Name is the upper-case name of an application, group, class or schedule.
// Applications and groups share one set of names.
type Name string

// System is the upper-case name of a system.
type System string

// Policy is a checked policy. Its slices are sorted by name. Treat it as read-only.
type Policy struct {
	Sysplex      string         `json:"sysplex"`
	VIPARange    []netip.Prefix `json:"viparange,omitempty"`
	Applications []*Application `json:"applications"`
	Groups       []*Group       `json:"groups,omitempty"`
	Schedules    []*Schedule    `json:"schedules,omitempty"`
	Fencing      Fencing        `json:"fencing,omitzero"`
}

// Application returns the application of that name, or nil.
func (p *Policy) Application(name Name) *Application { return search(p.Applications, name) }

// Group returns the group of that name, or nil.
func (p *Policy) Group(name Name) *Group { return search(p.Groups, name) }

// Schedule returns the schedule of that name, or nil.
func (p *Policy) Schedule(name Name) *Schedule { return search(p.Schedules, name) }

type named interface{ name() Name }

func (r *Resource) name() Name { return r.Name }
func (s *Schedule) name() Name { return s.Name }

func compareNames[T named](a, b T) int { return cmp.Compare(a.name(), b.name()) }

func search[T named](sorted []T, name Name) (found T) {
	if i, ok := slices.BinarySearchFunc(sorted, name, func(item T, name Name) int { return cmp.Compare(item.name(), name) }); ok {
		found = sorted[i]
	}
	return found
}

// Availability is what is wanted of a resource that has no votes.
type Availability string

// The values of the "desired" key.
const (
	Always   Availability = "ALWAYS"
	OnDemand Availability = "ONDEMAND"
	AsIs     Availability = "ASIS"
)

// Resource is what applications and groups have in common.
type Resource struct {
	Name        Name   `json:"name"`
	Description string `json:"description,omitempty"`
	// Systems limits where instances exist. Empty means every system that runs work.
	Systems       []System       `json:"systems,omitempty"`
	Desired       Availability   `json:"desired"`
	Schedule      Name           `json:"schedule,omitempty"`
	Relationships []Relationship `json:"relationships,omitempty"`
}

// Fencing says how a lost system is made certainly dead.
type Fencing struct {
	// Required holds back a takeover until an agent or an operator confirms the system down.
	Required bool `json:"required,omitempty"`
	// Devices has the fence agent of each system.
	Devices map[System]FenceDevice `json:"devices,omitempty"`
}

// FenceDevice is a standard fence agent and the options that it reads from its input.
type FenceDevice struct {
	Agent   string            `json:"agent"`
	Options map[string]string `json:"options,omitempty"`
	Timeout Duration          `json:"timeout"`
}
