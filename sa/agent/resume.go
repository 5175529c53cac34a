package agent

import (
	"cmp"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Resume returns an agent that takes a system's reports in s for the truth, for rehearsing on a live state.
// It holds the lease. Applications that are starting await Up, and those that are ending await Down.
func Resume(now time.Time, system state.System, s *state.State) *Agent {
	a := &Agent{system: system.Name, incarnation: system.Incarnation, leased: true, policy: s.Policy, now: now,
		instances: map[policy.Name]*instance{}, dirty: map[policy.Name]bool{}}
	for _, name := range namesOn(system.Name, s.Reports) {
		i := a.instance(name)
		i.report = *s.Reports[a.id(name)]
		if !i.report.Status.Down() {
			i.resume(s.Orders[a.id(name)])
		}
	}
	return a
}

func (i *instance) resume(order *state.Order) {
	i.order = cmp.Or(order, &state.Order{})
	i.started = i.agent.policy.Application(i.name())
	if i.started == nil { // it has left the policy, and its shutdown passes with it
		cancel := []policy.Pass{{Number: 1, Action: policy.PassCancel}}
		i.started = &policy.Application{Resource: policy.Resource{Name: i.name()},
			Shutdown: policy.Shutdown{PassInterval: policy.Duration(time.Minute), Norm: cancel, Immed: cancel, Force: cancel}}
	}
	i.began, i.launched, i.holdsVIPAs = true, i.report.Since, len(i.started.VIPAs) > 0
	i.phase = clearing
	switch i.report.Status {
	case state.AgentEnded:
		i.phase, i.fate = completed, state.AgentEnded
	case state.AgentAbending, state.AgentRestart:
		i.fate = state.AgentRestart
	case state.AgentBreaking:
		i.fate = state.AgentBroken
	case state.AgentStopping:
		i.fate = state.AgentStopped
	case state.AgentAutoTerm, state.AgentStuck:
		i.fate = state.AgentAutoDown
	default:
		i.phase = running
	}
}
