package agent_test

import (
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func TestAnInstanceIsDownOnlyOnceItsVIPAIsGone(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA), application("UNUSED"))
	r.start("HUB")
	equal(t, "the epoch", r.want("HUB", state.AgentUp).Epoch, 1)
	r.order("HUB", state.Stop)
	r.end("HUB", agent.Exit{Signal: "SIGTERM"})
	r.wantEffects("stop HUB", "release HUB")
	r.want("HUB", state.AgentAutoTerm)
	r.happen("HUB", agent.Released{})
	report := r.want("HUB", state.AgentAutoDown)
	equal(t, "the order", report.Order, 2)
	equal(t, "the outages", report.Outages, 1)
	equal(t, "the failures", len(report.Failures), 0)
	equal(t, "the number of reports", len(r.state.Reports), 1)
	r.wantMessage("IEF403I HUB - STARTED - TIME=03.04.05")
	r.wantMessage("IEF404I HUB - ENDED - TIME=03.04.06")
}

func TestStaleOrdersAreRefused(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.rejoin()
	r.order("HUB", state.Start, func(o *state.Order) { o.Incarnation = 1 })
	r.wantEffects()
	r.rejoin()
	equal(t, "the number of reports", len(r.state.Reports), 0)
	r.start("HUB")
	r.order("HUB", state.Stop, func(o *state.Order) { o.Serial = 1 })
	r.wantEffects()
}

func TestAStartOfAnotherWorkloadIsFinishedUnstarted(t *testing.T) {
	r := newRig(t, application("A"))
	r.order("A", state.Start, func(o *state.Order) { o.Fingerprint = "other" })
	r.wantEffects()
	equal(t, "the order", r.want("A", state.AgentDown).Order, 1)
}

func TestShutdownPassesEndInStuck(t *testing.T) {
	r := newRig(t, application("A"))
	r.start("A")
	r.order("A", state.Stop)
	r.pass(3*time.Minute - time.Second)
	r.wantEffects("stop A")
	r.pass(time.Second)
	r.wantEffects("cancel A")
	r.pass(time.Minute)
	r.want("A", state.AgentStuck)
	r.wantMessage("SETSTATE A AUTODOWN")

	r.order("A", state.Stop, func(o *state.Order) { o.StopType = state.StopImmed })
	r.wantEffects("stop A", "stop A")
	r.pass(2 * time.Minute)
	r.want("A", state.AgentStuck)
	r.direct("A", state.AgentAutoDown, "")
	r.wantEffects("cancel A", "abandon A")
	r.end("A", killed)
	r.want("A", state.AgentAutoDown)
}

func TestAVIPAThatStaysMakesItStuck(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.start("HUB")
	r.order("HUB", state.Stop)
	r.end("HUB", agent.Exit{})
	r.happen("HUB", agent.Released{Problem: "busy"})
	r.want("HUB", state.AgentStuck)
	r.pass(time.Second)
	r.wantEffects("stop HUB", "release HUB", "release HUB")
	r.happen("HUB", agent.Released{})
	r.want("HUB", state.AgentAutoDown)
}

func TestAStartWaitsForTheStopBeforeIt(t *testing.T) {
	r := newRig(t, application("A"))
	r.start("A")
	r.order("A", state.Stop)
	r.order("A", state.Start)
	r.wantEffects("stop A")
	equal(t, "the order", r.want("A", state.AgentAutoTerm).Order, 2)
	r.end("A", agent.Exit{})
	r.comeUp("A")
	equal(t, "the epoch", r.want("A", state.AgentUp).Epoch, 3)
}

func TestWhatLeftThePolicyCanStillBeStopped(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.start("HUB")
	r.applyPolicy()
	r.order("HUB", state.Stop)
	r.end("HUB", agent.Exit{})
	r.wantEffects("stop HUB", "release HUB")
	r.happen("HUB", agent.Released{})
	r.want("HUB", state.AgentAutoDown)
}

func TestATransientCountsAsUpUntilItIsStopped(t *testing.T) {
	r := newRig(t, application("ONCE", func(a *policy.Application) { a.Transient = true }), application("CHILD"))
	r.order("ONCE", state.Start)
	r.happen("ONCE", agent.Started{PID: 1}, agent.Up{})
	r.want("ONCE", state.AgentRunning)
	r.end("ONCE", agent.Exit{})
	r.want("ONCE", state.AgentEnded)
	r.wantEffects("launch ONCE")
	r.start("CHILD", needs("ONCE"))
	r.end("CHILD", killed)
	r.comeUp("CHILD")
	r.order("ONCE", state.Stop)
	r.want("ONCE", state.AgentAutoDown)
	r.wantEffects()
}

func TestLosingTheLeaseEndsOnlyExclusiveWork(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA), application("A"))
	r.start("HUB")
	r.start("A")
	r.LeaseLost(r.now, "no majority")
	r.end("HUB", killed)
	r.wantEffects("cancel HUB", "release HUB")
	equal(t, "exclusive work", r.HoldsExclusive(), true)
	r.happen("HUB", agent.Released{})
	equal(t, "exclusive work", r.HoldsExclusive(), false)
	report := r.want("HUB", state.AgentInactive)
	equal(t, "the detail", report.Detail, "no majority")
	equal(t, "the failures", len(report.Failures), 0)

	r.rejoin()
	r.order("A", state.Start)
	r.wantEffects()
	report = r.want("A", state.AgentUp)
	equal(t, "the order", report.Order, 3)
	equal(t, "the epoch", report.Epoch, 2)
}

func TestAStartWaitsForTheLease(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.LeaseLost(r.now, "the guard died")
	r.order("HUB", state.Start)
	r.pass(time.Hour)
	r.wantEffects()
	r.LeaseHeld(r.now)
	r.comeUp("HUB")
}

func TestAWaitingStartDoesNotOutliveItsIncarnation(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.LeaseLost(r.now, "the guard died")
	r.order("HUB", state.Start)
	r.LeaseLost(r.now, "no majority")
	equal(t, "exclusive work", r.HoldsExclusive(), false)
	r.rejoin()
	r.wantEffects()
	r.want("HUB", state.AgentInactive)
}

func TestALocalShutdownStopsChildrenFirst(t *testing.T) {
	r := newRig(t, application("JES2"), application("TCPIP"), application("HUB"), application("LATE"))
	r.start("JES2")
	r.start("TCPIP", needs("JES2"))
	r.start("HUB", needs("TCPIP"))
	r.ShutDown(r.now)
	r.order("LATE", state.Start)
	for _, name := range []policy.Name{"HUB", "TCPIP", "JES2"} {
		r.wantEffects("stop " + string(name))
		r.end(name, agent.Exit{})
	}
	equal(t, "the number of live instances", len(r.Live()), 0)
}

func TestAbortCancelsEverythingAtOnce(t *testing.T) {
	r := newRig(t, application("A"), application("B"))
	r.start("A")
	r.start("B", needs("A"))
	r.Abort(r.now)
	r.end("A", killed)
	r.end("B", killed)
	r.wantEffects("cancel A", "cancel B")
	equal(t, "the failures", len(r.want("B", state.AgentAutoDown).Failures), 0)
}
