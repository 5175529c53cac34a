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

// period is one window of a schedule on a particular day.
type period struct {
	from, to   time.Time
	down, high bool
}

// overrideLife is how long after its date has begun in UTC an override can matter:
// its last window ends within two days, on a clock that is less than one behind.
const overrideLife = 3 * 24 * time.Hour

// spent tells whether an override's day is over in every time zone.
func (p *Plan) spent(override *state.ScheduleOverride) bool {
	date, err := time.Parse(time.DateOnly, override.Date)
	return err == nil && p.due(date.Add(overrideLife))
}

// periods lists the windows that begin on a date, which is given as midnight UTC.
func (c *calendar) periods(st *state.State, resource policy.Name, date time.Time) []period {
	windows := c.Windows
	for _, name := range []policy.Name{c.Name, resource} {
		if override := st.ScheduleOverrides[state.Day{Name: name, Date: date.Format(time.DateOnly)}]; override != nil {
			windows = override.Windows
		}
	}
	var periods []period
	for _, window := range windows {
		if len(window.Days) > 0 && !slices.Contains(window.Days, date.Weekday()) {
			continue
		}
		from := date.Add(time.Duration(window.From) * time.Minute)
		to := date.Add(time.Duration(window.To) * time.Minute)
		if !to.After(from) {
			to = to.AddDate(0, 0, 1)
		}
		periods = append(periods, period{c.reached(from), c.reached(to), window.Down, window.High})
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
			if !r.due(period.from) || r.due(period.to) {
				continue
			}
			request := &state.Request{ID: n.id(), Source: state.Scheduled, Action: state.Start, Level: state.Low, Scope: state.ScopeOnly,
				Expires: period.to, Note: state.Note{Author: string(n.calendar.Name), Time: period.from}}
			if period.down {
				request.Action, request.Scope = state.Stop, state.ScopeAll
			}
			if period.high {
				request.Level = state.High
			}
			if strongest == nil || request.Priority() > strongest.Priority() {
				strongest = request
			}
		}
	}
	return strongest
}
