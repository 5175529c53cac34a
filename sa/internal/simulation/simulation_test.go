package simulation

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

var (
	schedules = flag.Int("schedules", 100, "how many seeded schedules to run")
	firstSeed = flag.Int("seed", 0, "the seed of the first schedule")
)

const simulatedPolicy = `
version: 1
sysplex: SIM
classes:
  HARDY: {thresholds: {critical: {count: 50, within: 1s}}}
applications:
  NET: {class: HARDY, start: [/bin/net]}
  HUB:
    class: HARDY
    start: [/bin/hub]
    vipa: 10.0.0.1
    relationships: [HasParent: NET/APL/=, ForceDown/WhenObservedDownOrStopping: NET/APL/=]
  DISK: {class: HARDY, start: [/bin/disk]}
  DB: {class: HARDY, start: [/bin/db], vipa: 10.0.0.2, relationships: [HasParent: DISK/APL/=]}
groups:
  STACK: {nature: basic, members: [DISK, DB]}
  MOVDB: {nature: move, members: [STACK], preferences: {SYS2: 1000}}
  MOVHUB: {nature: move, members: [HUB]}
`

const faultsPerSchedule = 10

// designed has the limits that the lease's margin allows for.
var designed = assumptions{drift: 0.01, killWithin: 30 * time.Millisecond}

func parsePolicy(t *testing.T) *policy.Policy {
	p, err := policy.Parse("simulated", []byte(simulatedPolicy))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestNoScheduleGivesTwoOwnersOrALastingOutage(t *testing.T) {
	p, launches := parsePolicy(t), 0
	for seed := *firstSeed; seed < *firstSeed+*schedules; seed++ {
		w := simulate(p, seed, designed)
		if w.violation != nil {
			t.Fatalf("%s\n%v\nrepeat with: go test ./sa/internal/simulation -seed %d -schedules 1", strings.Join(w.story, "\n"), w.violation, seed)
		}
		launches += w.launches
	}
	t.Logf("%d schedules, %d faults, %d starts", *schedules, *schedules*faultsPerSchedule, launches)
}

func TestASeedFixesTheSchedule(t *testing.T) {
	p := parsePolicy(t)
	for seed := range 5 {
		if first, second := simulate(p, seed, designed), simulate(p, seed, designed); !slices.Equal(first.story, second.story) || first.serial != second.serial {
			t.Fatalf("seed %d gave two stories:\n%s\n\n%s", seed, strings.Join(first.story, "\n"), strings.Join(second.story, "\n"))
		}
	}
}

func TestABrokenAssumptionGivesTwoOwners(t *testing.T) {
	p := parsePolicy(t)
	for name, broken := range map[string]assumptions{
		"clocks 20% off": {drift: 0.2, killWithin: designed.killWithin},
		"a slow guard":   {drift: designed.drift, killWithin: time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range 200 {
				if w := simulate(p, seed, broken); w.violation != nil && strings.HasPrefix(w.violation.Error(), "two owners") {
					return
				}
			}
			t.Fatal("no schedule noticed")
		})
	}
}

func simulate(p *policy.Policy, seed int, a assumptions) *world {
	w := &world{assumptions: a, random: rand.New(rand.NewPCG(uint64(seed), 1)), policy: p,
		revisions: map[string]store.Revision{}, epochs: map[policy.Name]state.Serial{}}
	w.timing.Lease = []time.Duration{lease.Least, lease.Default}[seed%2]
	for i := range []int{3, 3, 5}[seed%3] {
		rate := 1 + a.drift*float64(w.random.IntN(3)-1)
		w.hosts = append(w.hosts, &host{world: w, name: policy.System(fmt.Sprint("SYS", i+1)), rate: rate,
			processes: map[policy.Name]*process{}, addresses: map[policy.Name]bool{}})
	}
	for _, h := range w.hosts {
		h.startDaemon()
	}
	w.elect()
	for range faultsPerSchedule {
		w.runUntil(w.now + w.upTo(w.timing.Lease*3/2))
		w.inject()
	}
	// The longest fault lasts 3 leases, and a delayed message 1.5. An old lease must then run out, and work stop and start.
	w.runUntil(w.now + 10*w.timing.Lease)
	if w.violation != nil {
		return w
	}
	w.checkRecovered()
	launches := w.launches
	w.runUntil(w.now + 2*w.timing.Lease)
	if w.launches != launches {
		w.violate("something was started without a cause")
	}
	return w
}

// elect keeps a healthy host primary. One that has been replaced may not know it for a while.
func (w *world) elect() {
	w.after(w.timing.Heartbeat()*2, w.elect)
	healthy := slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return h.daemon == nil || h.cut || h.frozen })
	if !w.quorate() || slices.ContainsFunc(healthy, func(h *host) bool { return h.daemon.primary }) {
		return
	}
	for _, h := range w.hosts {
		if d := h.daemon; d != nil && d.primary {
			d.after(w.upTo(2*w.timing.Lease), func() { d.primary = false })
		}
	}
	d := healthy[w.random.IntN(len(healthy))].daemon
	d.primary = true
	d.after(0, func() { d.undecided = true })
}

func (w *world) inject() {
	h, spell := w.hosts[w.random.IntN(len(w.hosts))], w.upTo(3*w.timing.Lease)
	if owner := w.owner("HUB"); owner != nil && w.random.IntN(2) == 0 {
		h = owner
	}
	restart := func() {
		if h.daemon == nil {
			h.startDaemon()
		}
	}
	switch w.random.IntN(9) {
	case 0:
		w.tell("%s loses power for %s", h.name, spell)
		h.daemon = nil
		h.sweep()
		w.after(spell, restart)
	case 1:
		w.tell("the daemon of %s is dead for %s", h.name, spell)
		h.daemon = nil
		w.after(spell, restart)
	case 2:
		w.tell("the daemon of %s is frozen for %s", h.name, spell)
		h.frozen = true
		w.after(spell, h.thaw)
	case 3:
		w.tell("%s is cut off for %s", h.name, spell)
		h.cut = true
		w.after(spell, h.reconnect)
	case 4:
		w.tell("the store has no leader for %s", spell/2)
		w.stalledUntil = w.now + spell/2
	case 5:
		w.tell("messages are delayed and lost for %s", spell)
		w.roughUntil = w.now + spell
	case 6:
		h.wallStep += w.upTo(48*time.Hour) - 24*time.Hour
		w.tell("the time of day on %s is off by %s", h.name, h.wallStep)
	case 7:
		name := w.policy.Applications[w.random.IntN(len(w.policy.Applications))].Name
		w.tell("%s is killed on %s", name, h.name)
		h.end(name, agent.Exit{Signal: "SIGKILL"})
	case 8:
		target := w.hosts[w.random.IntN(len(w.hosts))].name
		move := &state.Move{Group: "MOVHUB", To: state.ID{Name: "HUB", System: target}, Note: state.Note{Time: h.timeOfDay()}}
		_, err := w.commit(transaction{change: state.Change{Put: []state.Record{move}}})
		w.tell("an operator moves the hub to %s: %v", target, err)
	}
}

func (h *host) thaw() {
	h.frozen = false
	for _, do := range h.thawed {
		h.after(0, do)
	}
	h.thawed = nil
}

func (h *host) reconnect() {
	h.cut = false
	if h.daemon != nil {
		h.daemon.watch()
	}
}

func (w *world) owner(name policy.Name) *host {
	i := slices.IndexFunc(w.hosts, func(h *host) bool { return h.processes[name] != nil })
	if i < 0 {
		return nil
	}
	return w.hosts[i]
}

// checkRecovered compares what a manager believes with what really runs.
func (w *world) checkRecovered() {
	d := w.hosts[0].daemon
	plan := d.graph.Decide(d.mirror, d.timeOfDay())
	for _, status := range plan.Statuses() {
		if status.Compound != manager.CompoundSatisfactory {
			explanation, _ := plan.Explain(status.ID())
			w.violate("%s has not recovered: %+v", status.FullName(), explanation.Reasons)
		}
	}
	for _, h := range w.hosts {
		for _, application := range w.policy.Applications {
			status, _ := plan.Status(state.ID{Name: application.Name, System: h.name})
			runs := h.processes[application.Name] != nil
			if runs != (status.Agent == state.AgentUp) || h.addresses[application.Name] && !runs {
				w.violate("%s is %s, and %s runs %v", status.FullName(), status.Agent, h.name, slices.Sorted(maps.Keys(h.processes)))
			}
		}
	}
}
