package policy

// SameSystem in a Reference means the system of the dependent's instance.
const SameSystem System = "="

// Reference points at an application or group. As a supporter it has a system, or SameSystem,
// unless it is a sysplex-wide group.
type Reference struct {
	Name   Name   `json:"name"`
	System System `json:"system,omitempty"`
}

// RelationshipKind says what a supporter means to its dependent.
type RelationshipKind string

// The kinds of relationship.
const (
	HasParent        RelationshipKind = "HasParent"
	HasPassiveParent RelationshipKind = "HasPassiveParent"
	MakeAvailable    RelationshipKind = "MakeAvailable"
	MakeUnavailable  RelationshipKind = "MakeUnavailable"
	ForceDown        RelationshipKind = "ForceDown"
)

// Relationship is defined on the dependent and points at the supporter.
type Relationship struct {
	Kind RelationshipKind `json:"kind"`
	// Condition is empty for HasParent and HasPassiveParent.
	Condition Condition `json:"condition,omitempty"`
	// Passive makes MakeAvailable and MakeUnavailable wait without sending the supporter a vote.
	Passive   bool      `json:"passive,omitempty"`
	Supporter Reference `json:"supporter"`
}

// Condition is a test of a supporter, spelt as in Conditions.
type Condition string

// Phase is a set of stages in a resource's life.
type Phase uint8

// The stages that conditions tell apart.
const (
	PhaseAvailable Phase = 1 << iota // AVAILABLE or DEGRADED
	PhaseImpaired                    // PROBLEM or WASAVAILABLE
	PhaseStarting
	PhaseStopping
	PhaseSoftDown
	PhaseHardDown
	PhaseGone
	PhaseUnknown

	PhaseRunning = PhaseAvailable | PhaseImpaired
	PhaseDown    = PhaseSoftDown | PhaseHardDown | PhaseGone
)

// Test is the meaning of a condition.
type Test struct {
	// Phases are those in which the supporter passes.
	Phases Phase
	// ObservedOnly is false if the supporter's desired status must point the same way too.
	ObservedOnly bool
}

// WantsUp tells whether the test is met by a running supporter, and not by a stopped one.
func (t Test) WantsUp() bool { return t.Phases&PhaseAvailable != 0 }

var conditionPhases = map[string]Phase{
	"Available":           PhaseAvailable,
	"AvailableOrStarting": PhaseAvailable | PhaseStarting,
	"Running":             PhaseRunning,
	"RunningOrStarting":   PhaseRunning | PhaseStarting,
	"Down":                PhaseDown,
	"DownOrStopping":      PhaseDown | PhaseStopping,
	"SoftDown":            PhaseSoftDown,
	"HardDown":            PhaseHardDown,
	"AssumedDown":         PhaseDown | PhaseUnknown,
}

// Conditions returns every condition with its meaning.
func Conditions() map[Condition]Test {
	tests := make(map[Condition]Test, 2*len(conditionPhases))
	for name, phases := range conditionPhases {
		tests[Condition("When"+name)] = Test{Phases: phases}
		tests[Condition("WhenObserved"+name)] = Test{Phases: phases, ObservedOnly: true}
	}
	return tests
}

// label is the relationship's key in a policy file, such as MakeAvailable/WhenAvailable/Passive.
func (r Relationship) label() string {
	label := string(r.Kind)
	if r.Condition != "" {
		label += "/" + string(r.Condition)
	}
	if r.Passive {
		label += "/Passive"
	}
	return label
}

func (r Reference) String() string {
	switch r.System {
	case "":
		return string(r.Name)
	case SameSystem:
		return string(r.Name) + " on the same system"
	}
	return string(r.Name) + " on " + string(r.System)
}
