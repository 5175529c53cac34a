package pam

import (
	"testing"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func TestAPolicyIsCompiledAgainForNewMembersButNotForALostSystem(t *testing.T) {
	var compiled Compiled
	p := new(policy.Policy)
	first := compiled.For(state.New(p, []state.System{{Name: "SYS1", Presence: state.Active}}))
	if compiled.For(state.New(p, []state.System{{Name: "SYS1", Presence: state.Gone}})) != first {
		t.Error("the loss of a system made a new graph")
	}
	if compiled.For(state.New(p, []state.System{{Name: "SYS1"}, {Name: "SYS2"}})) == first {
		t.Error("a new member is not in the graph")
	}
}
