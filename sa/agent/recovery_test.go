package agent_test

import (
	"errors"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func TestTheThirdFailureBreaksItAndSurvivesTheDaemon(t *testing.T) {
	r := newRig(t, application("HUB", withVIPA))
	r.start("HUB")
	r.end("HUB", killed)
	r.comeUp("HUB") // with no release in between
	r.wantMessage("IEF450I HUB HUB - ABEND=S222 U0000")
	r.end("HUB", killed)
	r.comeUp("HUB")

	r.restartDaemon()
	equal(t, "the outages", r.want("HUB", state.AgentInactive).Outages, 3)
	r.start("HUB")
	r.end("HUB", killed)
	r.wantEffects("release HUB")
	r.want("HUB", state.AgentBreaking)
	r.happen("HUB", agent.Released{})
	r.restartDaemon()
	r.order("HUB", state.Start)
	r.wantEffects()
	equal(t, "the order", r.want("HUB", state.AgentBroken).Order, r.serial)

	r.direct("HUB", state.AgentAutoDown, "")
	equal(t, "the failures", len(r.want("HUB", state.AgentAutoDown).Failures), 0)
	r.start("HUB")
	r.end("HUB", killed)
	r.restartDaemon()
	equal(t, "the failures after the directive is seen again", len(r.want("HUB", state.AgentInactive).Failures), 1)
}

func TestOldFailuresDoNotCount(t *testing.T) {
	r := newRig(t, application("A"))
	r.start("A")
	for range 5 {
		r.end("A", killed)
		r.comeUp("A")
		r.pass(6 * time.Minute)
	}
}

func TestAnOperatorsThresholdsReplaceThePolicys(t *testing.T) {
	r := newRig(t, application("A"))
	hour := policy.Duration(time.Hour)
	r.start("A")
	r.put(&state.Flags{ID: id("A"), Thresholds: &policy.Thresholds{
		Infrequent: policy.Threshold{Count: 1, Within: hour}, Frequent: policy.Threshold{Count: 2, Within: hour}, Critical: policy.Threshold{Count: 4, Within: hour},
	}})
	for _, grade := range []string{"the infrequent threshold", "the frequent threshold", "the frequent threshold"} {
		r.messages = nil
		r.end("A", killed)
		r.wantMessage(grade)
		r.comeUp("A")
	}
	r.end("A", killed)
	r.want("A", state.AgentBroken)
}

func TestWhatFollowsAnEnd(t *testing.T) {
	const restarted = state.AgentStarted
	for name, c := range map[string]struct {
		option   policy.RestartOption
		command  func(*agent.Agent, time.Time, policy.Name, string) error
		exit     agent.Exit
		want     state.AgentStatus
		failures int
	}{
		"a normal end":           {policy.RestartUnlessStopped, nil, agent.Exit{}, restarted, 1},
		"abendOnly, normal end":  {policy.RestartAbendOnly, nil, agent.Exit{}, state.AgentStopped, 0},
		"abendOnly, abend":       {policy.RestartAbendOnly, nil, agent.Exit{Code: 1}, restarted, 1},
		"never":                  {policy.RestartNever, nil, agent.Exit{Code: 1}, state.AgentStopped, 1},
		"non-restartable code":   {policy.RestartAlways, nil, agent.Exit{Code: 78}, state.AgentBroken, 1},
		"non-restartable signal": {policy.RestartAlways, nil, agent.Exit{Signal: "SIGSEGV"}, state.AgentBroken, 1},
		"a missing program":      {policy.RestartAlways, nil, agent.Exit{Problem: "not found", Permanent: true}, state.AgentBroken, 1},
		"fenced":                 {policy.RestartAlways, nil, agent.Exit{Signal: "SIGKILL", Fenced: true}, state.AgentInactive, 0},
		"MVS P":                  {policy.RestartUnlessStopped, (*agent.Agent).Stop, agent.Exit{Signal: "SIGTERM"}, state.AgentStopped, 0},
		"MVS P under always":     {policy.RestartAlways, (*agent.Agent).Stop, agent.Exit{}, state.AgentInactive, 0},
		"MVS C":                  {policy.RestartUnlessStopped, (*agent.Agent).Cancel, killed, restarted, 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, application("A", func(a *policy.Application) {
				a.Restart, a.NonRestartable = c.option, policy.ExitCodes{Codes: []int{78}, Signals: []string{"SIGSEGV"}}
			}))
			if c.command != nil && !errors.Is(c.command(r.Agent, r.now, "A", "ann"), agent.ErrNotActive) {
				t.Fatal("the command was accepted before the start")
			}
			r.start("A")
			if c.command != nil {
				equal(t, "the command's error", c.command(r.Agent, r.now, "A", "ann"), nil)
			}
			r.end("A", c.exit)
			equal(t, "the failures", len(r.want("A", c.want).Failures), c.failures)
		})
	}
}

func TestBackoffGrowsAndBeginsAnewAfterASteadyRun(t *testing.T) {
	r := newRig(t, application("A", func(a *policy.Application) {
		a.Thresholds, a.Backoff = policy.Thresholds{}, []policy.Duration{0, policy.Duration(5 * time.Second)}
	}))
	r.start("A")
	r.end("A", killed)
	r.comeUp("A")
	for range 2 {
		r.end("A", killed)
		r.pass(4999 * time.Millisecond)
		r.want("A", state.AgentRestart)
		r.pass(time.Millisecond)
		r.comeUp("A")
	}
	r.pass(time.Minute)
	r.end("A", killed)
	r.comeUp("A")
}

func TestTheManagerDecidesWhenARestartInPlaceIsNotAllowed(t *testing.T) {
	for name, forbid := range map[string]func(*rig){
		"askFirst": func(r *rig) {
			amended := *r.state.Orders[id("A")]
			amended.AskFirst = true
			r.put(&amended)
		},
		"parent down": func(r *rig) { r.happen("PARENT", agent.Ended{Exit: killed}) },
		"new workload": func(r *rig) {
			r.applyPolicy(application("PARENT"), application("A", func(a *policy.Application) { a.User = "nobody" }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, application("PARENT"), application("A"))
			r.start("PARENT")
			r.start("A", needs("PARENT"))
			forbid(r)
			r.end("A", killed)
			r.wantEffects()
			r.want("A", state.AgentInactive)
		})
	}
}

func TestWithoutQuorumAChildIsRestartedOnceItsParentIsUp(t *testing.T) {
	for _, noticedFirst := range []bool{true, false} {
		r := newRig(t, application("PARENT"), application("A"))
		r.start("PARENT")
		r.start("A", needs("PARENT"))
		if noticedFirst {
			r.LeaseLost(r.now, "no majority")
		}
		r.end("PARENT", killed)
		r.end("A", killed)
		r.LeaseLost(r.now, "no majority")
		r.want("A", state.AgentRestart)
		r.comeUp("PARENT")
		r.comeUp("A")
	}
}

func TestAStartTimeoutIsAFailure(t *testing.T) {
	r := newRig(t, application("A", func(a *policy.Application) { a.NonRestartable.Signals = []string{"SIGKILL"} }))
	r.order("A", state.Start)
	r.happen("A", agent.Started{PID: 1})
	r.pass(2 * time.Minute)
	r.wantEffects("launch A", "cancel A")
	r.happen("A", agent.Up{})
	r.want("A", state.AgentAbending)
	r.end("A", killed)
	r.comeUp("A")
	equal(t, "the failures", len(r.want("A", state.AgentUp).Failures), 1)
}

func TestFatalHealthCausesARecoveryUnlessHandsAreOff(t *testing.T) {
	r := newRig(t, application("A"))
	r.start("A", func(o *state.Order) { o.HandsOff = true })
	r.happen("A", agent.HealthChanged{Health: state.HealthFatal, Detail: "no answer"})
	r.wantEffects()
	resumed := *r.state.Orders[id("A")]
	resumed.HandsOff = false
	r.put(&resumed)
	r.wantEffects("cancel A")
	r.end("A", killed)
	r.comeUp("A")

	r.direct("A", "", state.HealthMinor)
	r.happen("A", agent.HealthChanged{Health: state.HealthNormal})
	equal(t, "the health", r.want("A", state.AgentUp).Health, state.HealthMinor)
	r.direct("A", "", state.HealthNormal)
	equal(t, "the health", r.want("A", state.AgentUp).Health, state.HealthNormal)
	r.direct("A", "", state.HealthFatal)
	r.wantEffects("cancel A")
}

func TestAStartTimeoutThatPassedWithHandsOffCountsAfterwards(t *testing.T) {
	r := newRig(t, application("A"))
	r.order("A", state.Start, func(o *state.Order) { o.HandsOff = true })
	r.pass(time.Hour)
	r.wantEffects("launch A")
	resumed := *r.state.Orders[id("A")]
	resumed.HandsOff = false
	r.put(&resumed)
	r.wantEffects("cancel A")
}

func TestCtlDownBarsStartsUntilOverridden(t *testing.T) {
	r := newRig(t, application("A"))
	r.direct("A", state.AgentCtlDown, "")
	r.order("A", state.Start)
	r.order("A", state.Stop)
	r.want("A", state.AgentCtlDown)
	r.start("A", func(o *state.Order) { o.Unbar = true })
	r.direct("A", state.AgentCtlDown, "")
	r.end("A", killed)
	r.wantEffects()
	r.want("A", state.AgentCtlDown)
}
