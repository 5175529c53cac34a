package worker

import (
	"testing"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func TestWhichIncarnationsAreReleased(t *testing.T) {
	for name, c := range map[string]struct {
		presence                state.Presence
		checkedIn, fenced, want state.Incarnation
		fencing, held           bool
	}{
		"active":                     {presence: state.Active, checkedIn: 5, want: 4, held: true},
		"gone":                       {presence: state.Gone, checkedIn: 5, want: 5},
		"back, not yet checked in":   {presence: state.Active, checkedIn: 4, fencing: true, want: 3},
		"gone, to be fenced":         {presence: state.Gone, checkedIn: 5, fenced: 2, fencing: true, want: 4},
		"gone and fenced":            {presence: state.Gone, checkedIn: 5, fenced: 5, fencing: true, want: 5},
		"left, which needs no fence": {presence: state.Left, checkedIn: 5, fencing: true, want: 5},
	} {
		s := state.New(&policy.Policy{Fencing: policy.Fencing{Required: c.fencing}}, []state.System{
			{Name: "SYS1", Presence: c.presence, Incarnation: 5}, {Name: "VOTER", Witness: true},
		})
		s.CheckIns["SYS1"], s.Fenced["SYS1"] = &state.CheckIn{Incarnation: c.checkedIn}, &state.Fenced{Incarnation: c.fenced}
		if got := leasesOf(s, false).Systems; len(got) != 1 || got[0].Released != uint64(c.want) || got[0].Held != c.held {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
