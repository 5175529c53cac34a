package runner

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/state"
)

func reported(status state.AgentStatus) agent.Output {
	return agent.Output{Reports: []state.Report{{ID: state.ID{Name: "HUB", System: "SYS1"}, Status: status}}}
}

func TestAQuickStopTakesOneCommitAndASlowOneIsStillShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox()
		next := func(want state.AgentStatus, after time.Duration) {
			t.Helper()
			began := time.Now()
			change, _ := o.take(t.Context())
			o.finish(change, nil)
			if have := change.Put[0].(*state.Report).Status; have != want || len(change.Put) != 1 || time.Since(began) != after {
				t.Fatalf("%s was sent after %s, want %s after %s", have, time.Since(began), want, after)
			}
		}
		o.add(reported(state.AgentAutoTerm))
		time.AfterFunc(linger/5, func() { o.add(reported(state.AgentAutoDown)) })
		next(state.AgentAutoDown, linger/5)
		o.add(reported(state.AgentAutoTerm))
		next(state.AgentAutoTerm, linger)
	})
}

func TestAFailedCommitIsRepeatedWithLaterWordsAndTheCheckInLast(t *testing.T) {
	o := newOutbox()
	o.checkIn(&state.CheckIn{System: "SYS1", Incarnation: 2})
	first := reported(state.AgentUp)
	first.Events = []state.Event{{Text: "first"}}
	o.add(first)
	failed, _ := o.take(t.Context())
	o.add(reported(state.AgentBroken))
	o.finish(failed, errors.New("no quorum"))

	change, _ := o.take(t.Context())
	if len(change.Put) != 2 || len(change.Events) != 1 {
		t.Fatalf("the change is %+v", change)
	}
	if report := change.Put[0].(*state.Report); report.Status != state.AgentBroken {
		t.Errorf("the report is %+v", report)
	}
	if _, last := change.Put[1].(*state.CheckIn); !last {
		t.Errorf("the last record is %+v", change.Put[1])
	}
}
