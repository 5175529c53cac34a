package agent

import (
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const shutdownCause = "the system is shutting down"

// ShutDown stops everything without the manager, children before their parents, and starts nothing more.
// It is over when Live is empty.
func (a *Agent) ShutDown(now time.Time) {
	a.now, a.closing = now, state.StopNorm
	a.advance()
}

// Abort is a ShutDown that cancels everything at once.
func (a *Agent) Abort(now time.Time) {
	a.now, a.closing = now, state.StopForce
	for _, i := range a.selected(func(i *instance) bool { return i.phase != idle }) {
		if i.phase == running {
			i.kill()
		}
		i.stop(state.StopForce, shutdownCause)
		if i.phase == running && i.fate == state.AgentAutoDown {
			i.setStatus(state.AgentAutoTerm)
		}
	}
}

func (a *Agent) stopUnneeded() {
	for progress := true; progress; {
		live := a.selected(func(i *instance) bool { return i.phase != idle })
		needed := map[policy.Name]bool{}
		for _, i := range live {
			// A child that is stuck would hold up its parents for ever.
			if i.report.Status != state.AgentStuck {
				for _, parent := range i.parents() {
					needed[parent] = true
				}
			}
		}
		progress = false
		for _, i := range live {
			if !needed[i.name()] {
				i.stop(a.closing, shutdownCause)
				progress = progress || i.phase == idle
			}
		}
	}
}

// parents come from the definition too, as a stop order lists no needs.
func (i *instance) parents() []policy.Name {
	var parents []policy.Name
	if i.order != nil {
		parents = append(parents, i.order.Needs...)
	}
	for _, link := range i.started.Relationships {
		local := link.Supporter.System == policy.SameSystem || link.Supporter.System == i.agent.system
		if local && (link.Kind == policy.HasParent || link.Kind == policy.HasPassiveParent) {
			parents = append(parents, link.Supporter.Name)
		}
	}
	return parents
}
