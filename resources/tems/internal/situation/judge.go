package situation

import (
	"cmp"
	"slices"
	"time"

	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

// Judge remembers for how long each situation has been true.
type Judge struct {
	situations []*Situation
	watches    map[watchKey]*watch
}

type watchKey struct{ situation, system string }

// watch is one situation on one system.
type watch struct {
	judged  time.Time
	streaks map[Key]int
}

// Verdict has the events that should open, and the keys of those that should close.
type Verdict struct {
	Open  []*Event
	Close []Key
}

// Add appends another verdict.
func (v *Verdict) Add(other Verdict) {
	v.Open, v.Close = append(v.Open, other.Open...), append(v.Close, other.Close...)
}

// NewJudge begins every count of persistence at zero. Events that are open stay so while they are true.
func NewJudge(situations []*Situation) *Judge {
	return &Judge{situations, map[watchKey]*watch{}}
}

// Find returns the named situation if it watches the system, or nil.
func (j *Judge) Find(name, system string) *Situation {
	for _, s := range j.situations {
		if s.Name == name && s.watches(system) {
			return s
		}
	}
	return nil
}

func (s *Situation) watches(system string) bool {
	return s.Enabled && (len(s.Systems) == 0 || slices.Contains(s.Systems, system))
}

// Sample judges a new sample, given the events that are open.
func (j *Judge) Sample(taken *sample.Sample, open []Key) Verdict {
	var verdict Verdict
	for _, group := range sample.Groups {
		if rows, known := group.Rows(taken); known {
			verdict.Add(j.judge(group, taken.System, rows, taken.Time, open))
		}
	}
	return verdict
}

// Status judges whether a system is online.
func (j *Judge) Status(system, status string, now time.Time, open []Key) Verdict {
	return j.judge(sample.ManagedSystems, system, []sample.Row{sample.StatusRow(system, status)}, now, open)
}

func (j *Judge) judge(group *sample.Group, system string, rows []sample.Row, at time.Time, open []Key) (verdict Verdict) {
	for _, s := range j.situations {
		if s.group != group || !s.watches(system) {
			continue
		}
		last := cmp.Or(j.watches[watchKey{s.Name, system}], &watch{})
		// The slack keeps a sample that comes a little early from being passed over for a whole interval.
		if since := at.Sub(last.judged).Seconds(); since >= 0 && since < 0.9*s.IntervalSeconds {
			continue
		}
		streaks := map[Key]int{}
		for _, row := range rows {
			if !s.holds(row.Values) {
				continue
			}
			event := s.event(system, row, at)
			key := event.Key()
			if _, twice := streaks[key]; twice {
				continue
			}
			if streaks[key] = min(last.streaks[key]+1, s.Persistence); streaks[key] == s.Persistence && !slices.Contains(open, key) {
				verdict.Open = append(verdict.Open, event)
			}
		}
		for _, key := range open {
			if key.Situation == s.Name && key.System == system && streaks[key] == 0 {
				verdict.Close = append(verdict.Close, key)
			}
		}
		j.watches[watchKey{s.Name, system}] = &watch{at, streaks}
	}
	return verdict
}

func (s *Situation) event(system string, row sample.Row, at time.Time) *Event {
	event := &Event{Situation: s.Name, System: system, Item: row.Item, Severity: s.Severity, Opened: at.UTC(), Values: row.Values}
	if s.Health != "" {
		event.Health, event.Resource = s.Health, cmp.Or(s.Resource, row.Application)
		if event.Resource == row.Application {
			event.PID = row.PID
		}
	}
	return event
}
