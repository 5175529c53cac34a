package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/state"
)

// managerPatience is how long a leaving system waits for the manager's next stop order.
const managerPatience = 30 * time.Second

// Leave has the manager move or stop all work. What it cannot, as without a quorum, is stopped
// here, children first. Leave returns once nothing is left, or false if ctx ends before.
func (r *Runner) Leave(ctx context.Context) bool {
	r.mutex.Lock()
	r.leaving = true
	r.checkIn()
	r.mutex.Unlock()
	if why := r.awaitManager(ctx); why != "" && ctx.Err() == nil {
		r.Log.Write("", fmt.Sprintf("SPX021W %s STOPS ITS APPLICATIONS ITSELF: %s", r.System, why))
	}
	return ctx.Err() == nil && r.close(ctx, (*agent.Agent).ShutDown)
}

// Abort cancels all work. It returns once nothing is left or, if ctx ends before, what is.
func (r *Runner) Abort(ctx context.Context) []state.Report {
	r.close(ctx, (*agent.Agent).Abort)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.live()
}

func (r *Runner) close(ctx context.Context, stop func(*agent.Agent, time.Time)) bool {
	r.mutex.Lock()
	r.leaving, r.closing = true, true
	r.mutex.Unlock()
	r.step(stop)
	return r.await(ctx, func() bool { return len(r.live()) == 0 })
}

// awaitManager returns why the manager will not finish, or nothing if it has or ctx has ended.
func (r *Runner) awaitManager(ctx context.Context) string {
	const noQuorum = "it has no quorum"
	// What is left of the lease is better spent on an orderly stop than on waiting to be killed.
	soon, cancel := context.WithTimeout(ctx, r.Timing.Renewal())
	defer cancel()
	r.Flush(soon)
	if soon.Err() != nil && !r.Quorate() {
		return noQuorum
	}
	for ctx.Err() == nil {
		r.mutex.Lock()
		live, leased, stepTaken := r.live(), r.tenure != nil, r.stepTaken
		r.mutex.Unlock()
		if len(live) == 0 {
			break
		} else if !leased {
			return noQuorum
		}
		var patience <-chan time.Time
		if !slices.ContainsFunc(live, func(report state.Report) bool { return report.Status == state.AgentAutoTerm }) {
			patience = time.After(managerPatience)
		}
		select {
		case <-stepTaken:
		case <-patience:
			return fmt.Sprintf("the manager has ordered no stop for %s", managerPatience)
		case <-ctx.Done():
		}
	}
	return ""
}

// Flush waits until the reports are committed, the lease is lost or ctx ends.
func (r *Runner) Flush(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		r.await(ctx, func() bool { return r.tenure == nil || !r.tenure.joined })
		cancel()
	}()
	r.outbox.flush(ctx)
}
