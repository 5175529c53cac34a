package runner

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sysplex/sysplex/resources/supervisor"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const probeRetry = 5 * time.Second

// stopStrays stops, before the first check-in, the exclusive OCF resources and units that something
// else has started, such as the host's boot. One that will not stop keeps the system from checking in.
func (r *Runner) stopStrays(ctx context.Context) bool {
	r.mutex.Lock()
	joinedBefore := r.agent != nil
	r.probeAll(r.DataSet.Snapshot().State)
	r.mutex.Unlock()
	return joinedBefore || r.await(ctx, func() bool { return len(r.probing) == 0 }) && r.stopLeftovers(ctx)
}

// stopLeftovers insists on the exclusive work of an earlier daemon as that daemon defined it: the policy
// may have changed or dropped it since. A check-in would let it start elsewhere without fencing.
func (r *Runner) stopLeftovers(ctx context.Context) bool {
	for said := map[string]bool{}; ; {
		stopped := true
		for _, left := range supervisor.Leftovers(r.Folder) {
			if err := r.Supervisor.StopLeftover(left); err != nil {
				if !said[left.Name] {
					r.sayNotStopped(policy.Name(left.Name), err)
				}
				stopped, said[left.Name] = false, true
			}
		}
		if stopped {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			r.swept = true
			return true
		}
		if !pause(ctx, probeRetry) {
			return false
		}
	}
}

func (r *Runner) sayNotStopped(name policy.Name, err error) {
	r.Log.Write(string(name), fmt.Sprintf("SPX012E %s IS NOT KNOWN TO BE STOPPED ON %s: %v", name, r.System, err))
}

// Probed tells whether all exclusive work that this node has not started itself is known to be stopped.
func (r *Runner) Probed() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.swept && len(r.probing) == 0
}

// probeAll begins a probe of each workload that is new in the policy. The mutex is held.
func (r *Runner) probeAll(s *state.State) {
	system, _ := s.System(r.System)
	r.strays = map[policy.Name]*policy.Application{}
	for _, application := range s.Policy.Applications {
		here := len(application.Systems) == 0 || slices.Contains(application.Systems, r.System)
		if here && !system.Witness && application.NeedsProbe() {
			r.strays[application.Name] = application
		}
	}
	before := len(r.probed)
	maps.DeleteFunc(r.probed, func(name policy.Name, fingerprint policy.Fingerprint) bool {
		return r.strays[name] == nil || r.strays[name].Fingerprint() != fingerprint
	})
	if len(r.probed) != before {
		r.checkIn()
	}
	for name := range r.strays {
		if _, done := r.probed[name]; !done && !r.probing[name] {
			r.probing[name] = true
			go r.probe(name)
		}
	}
}

// probe tries until the workload is stopped or has left the policy. The operator may mend it meanwhile.
// The manager orders no start until the check-in says that this is done.
func (r *Runner) probe(name policy.Name) {
	for said := false; ; {
		var application *policy.Application
		// A copy that the agent started from an earlier definition is the manager's to stop.
		if !r.await(r.ctx, func() bool {
			application = r.strays[name]
			return application == nil || !slices.ContainsFunc(r.live(), func(report state.Report) bool { return report.ID.Name == name })
		}) {
			return
		}
		var err error
		if application != nil {
			err = r.Supervisor.EnsureStopped(r.spec(application, 0, ""))
		}
		if err == nil && r.finishProbe(name, application) {
			return
		}
		if err == nil {
			continue
		}
		if !said {
			said = true
			r.sayNotStopped(name, err)
		}
		if !pause(r.ctx, probeRetry) {
			return
		}
	}
}

// finishProbe returns false if the policy has changed since the probe began.
func (r *Runner) finishProbe(name policy.Name, application *policy.Application) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.strays[name] != application {
		return false
	}
	delete(r.probing, name)
	if application != nil {
		r.probed[name] = application.Fingerprint()
		r.checkIn()
	}
	r.conclude()
	return true
}
