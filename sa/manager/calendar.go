package manager

import (
	"slices"
	"time"
	_ "time/tzdata" // a host without zone files must decide like the others

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

var noTime time.Time

// calendar is a schedule with its time zone looked up.
type calendar struct {
	*policy.Schedule
	zone *time.Location
}

func newCalendar(schedule *policy.Schedule) *calendar {
	zone, err := time.LoadLocation(schedule.TimeZone)
	if err != nil {
		zone = time.UTC // only a state edited by hand: a checked policy has a known zone
	}
	return &calendar{schedule, zone}
}

// Period is one window of a schedule on a particular day.
type Period struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	Down bool      `json:"down"`
	High bool      `json:"high"`
	// Overridden is set if an operator replaced that day's windows.
	Overridden bool `json:"overridden,omitempty"`
}

// periods lists the windows that begin on a date, which is given as midnight UTC.
func (c *calendar) periods(st *state.State, resource policy.Name, date time.Time) []Period {
	windows, overridden := c.Windows, false
	for _, name := range []policy.Name{c.Name, resource} {
		if override := st.ScheduleOverrides[state.Day{Name: name, Date: date.Format(time.DateOnly)}]; override != nil {
			windows, overridden = override.Windows, true
		}
	}
	var periods []Period
	for _, window := range windows {
		if len(window.Days) > 0 && !slices.Contains(window.Days, date.Weekday()) {
			continue
		}
		from := date.Add(time.Duration(window.From) * time.Minute)
		to := date.Add(time.Duration(window.To) * time.Minute)
		if !to.After(from) {
			to = to.AddDate(0, 0, 1)
		}
		periods = append(periods, Period{c.reached(from), c.reached(to), window.Down, window.High, overridden})
	}
	return periods
}

// reached returns the first moment at which the local clock shows a time, given as UTC, or a later one.
// So a time that daylight saving skips is reached at the jump, and one that it repeats the first time round.
func (c *calendar) reached(clock time.Time) time.Time {
	from := clock.Add(-24 * time.Hour).In(c.zone)
	for {
		_, offset := from.Zone()
		_, zoneEnd := from.ZoneBounds()
		moment := clock.Add(-time.Duration(offset) * time.Second).In(c.zone)
		switch {
		case moment.Before(from):
			return from
		case zoneEnd.IsZero() || moment.Before(zoneEnd):
			return moment
		}
		from = zoneEnd
	}
}

func (c *calendar) date(at time.Time) time.Time {
	year, month, day := at.In(c.zone).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// scheduled returns the request that a resource's schedule makes now, if any.
func (r *round) scheduled(n *node) *state.Request {
	today := n.calendar.date(r.now)
	r.due(n.calendar.reached(today.AddDate(0, 0, 1)))
	var strongest *state.Request
	for _, date := range []time.Time{today.AddDate(0, 0, -1), today} {
		for _, period := range n.calendar.periods(r.state, n.Name, date) {
			if !r.due(period.From) || r.due(period.To) {
				continue
			}
			request := &state.Request{ID: n.id(), Source: state.Scheduled, Action: state.Start, Level: state.Low, Scope: state.ScopeOnly,
				Expires: period.To, Note: state.Note{Author: string(n.calendar.Name), Time: period.From}}
			if period.Down {
				request.Action, request.Scope = state.Stop, state.ScopeAll
			}
			if period.High {
				request.Level = state.High
			}
			if strongest == nil || request.Priority() > strongest.Priority() {
				strongest = request
			}
		}
	}
	return strongest
}

// Periods lists the windows of a schedule, or of a resource that has one, that begin on a date.
// Only the year, month and day of date count.
func (g *Graph) Periods(st *state.State, name policy.Name, date time.Time) []Period {
	date = time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, time.UTC)
	if d := g.definitions[name]; d != nil && d.calendar != nil {
		return d.calendar.periods(st, name, date)
	}
	for _, schedule := range g.policy.Schedules {
		if schedule.Name == name {
			return newCalendar(schedule).periods(st, name, date)
		}
	}
	return nil
}
