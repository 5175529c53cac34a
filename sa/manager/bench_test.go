package manager_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/sa/internal/rehearsal"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const benchSystems = 32

// stacks makes a world of ordered stacks of five applications, spread over the systems, with nothing started.
func stacks(b *testing.B, applications int) *rehearsal.World {
	var apps, groups strings.Builder
	var systems []string
	for i := range benchSystems {
		systems = append(systems, fmt.Sprintf("SYS%02d", i))
	}
	for i := range applications {
		parent := fmt.Sprintf("HasParent: A%d/APL/=", i-1)
		if i%5 == 0 {
			parent = ""
			fmt.Fprintf(&groups, "  B%d: {nature: basic, members: [A%[1]d, A%d, A%d, A%d, A%d]}\n", i, i+1, i+2, i+3, i+4)
			fmt.Fprintf(&groups, "  G%d: {nature: move, members: [B%[1]d], preferences: {%s: 800}}\n", i, systems[i/5%benchSystems])
		}
		fmt.Fprintf(&apps, "  A%d: {start: [/bin/true], relationships: [%s]}\n", i, parent)
	}
	p, err := policy.Parse("stacks", []byte("version: 1\nsysplex: BENCH\napplications:\n"+apps.String()+"groups:\n"+groups.String()))
	check(b, err)
	st := state.New(p, absentSystems(systems))
	for i := range st.Systems {
		system := &st.Systems[i]
		system.Presence, system.Incarnation = state.Active, 1
		st.CheckIns[system.Name] = &state.CheckIn{System: system.Name, Incarnation: 1}
	}
	return rehearsal.New(st, rehearsalStart)
}

// BenchmarkDecide shows how deciding grows with the number of instances, and what one event costs.
func BenchmarkDecide(b *testing.B) {
	for _, applications := range []int{30, 310, 1000, 5000} {
		b.Run(fmt.Sprint("instances=", applications*benchSystems), func(b *testing.B) {
			w := stacks(b, applications)
			w.Brief = true
			b.Run("cold", func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					manager.Compile(w.State.Policy, w.State.Systems).Conclude(w.State, w.Now, manager.Scope{All: true})
				}
			})
			check(b, w.Settle())
			b.Run("event", func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					w.Graph().DecideAround(w.State, w.Now, []policy.Name{"A0"})
				}
			})
			check(b, w.Lose("SYS00"))
			b.Run("lost-system", func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					w.Graph().Conclude(w.State, w.Now, manager.Scope{All: true})
				}
			})
		})
	}
}
