package policy_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sa/whatif"
)

// carelessPolicy wires a few applications and groups together at random, so that most results are wrong.
func carelessPolicy(random *rand.Rand) string {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	sometimes := func(text string) string { return pick(text, "", "", "") }
	supporter := func() string {
		return sometimes(", relationships: [HasParent: " + pick("A", "B", "C", "G", "H", "A/APL/SYS1") + "]")
	}
	systems := func() string { return sometimes(", systems: " + pick("SYS1", "[SYS1, SYS2]", "[SYS2, SYS3]")) }
	member := func() string { return pick("A", "B", "C", "A", "B", "G", "H", "A/APL/SYS1", "B/APL/SYS2") }
	var text strings.Builder
	text.WriteString("sysplex: P\napplications:\n")
	for i, name := range []string{"A", "B", "C"} {
		fmt.Fprintf(&text, "  %s: {start: [x]%s%s%s}\n", name, sometimes(fmt.Sprint(", vipa: 10.0.1.", i)), systems(), supporter())
	}
	text.WriteString("groups:\n")
	for _, name := range []string{"G", "H", "I"}[:1+random.IntN(3)] {
		nature := pick("nature: basic", "scope: sysplex", "nature: move", "nature: move", "nature: move, moveMode: parallel", "nature: server")
		fmt.Fprintf(&text, "  %s: {%s, members: [%s%s]%s%s}\n", name, nature, member(), sometimes(", "+member()), systems(), supporter())
	}
	return text.String()
}

// The checks and the manager must agree on what a policy means: whatever passes the checks comes to rest,
// with no VIPA on two systems.
func TestAcceptedPoliciesSettleWithOneOwnerOfEachVIPA(t *testing.T) {
	accepted := 0
	for seed := range uint64(5000) {
		text := carelessPolicy(rand.New(rand.NewPCG(seed, 0)))
		p, err := policy.Parse("p.yaml", []byte(text))
		if err != nil {
			continue
		}
		accepted++
		systems := []state.System{{Name: "SYS1"}, {Name: "SYS2"}, {Name: "SYS3"}}
		world := whatif.New(state.New(p, systems), time.Unix(1e9, 0))
		for _, system := range systems {
			if err := world.Boot(system.Name); err != nil {
				t.Fatalf("%v with\n%s", err, text)
			}
		}
		copies := map[policy.Name]int{}
		for _, status := range world.Plan().Statuses() {
			if status.Agent == state.AgentUp && len(application(t, p, status.Name).VIPAs) > 0 {
				if copies[status.Name]++; copies[status.Name] > 1 {
					t.Errorf("%s runs twice with\n%s", status.Name, text)
				}
			}
		}
	}
	if accepted < 200 {
		t.Errorf("only %d policies were accepted", accepted)
	}
}
