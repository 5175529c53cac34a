package command

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func ingsched() Spec {
	return Spec{
		Verb: "INGSCHED", Operands: "[SCHEDULE|RESOURCE]",
		Summary: "Show service periods, or override them for some days",
		Detail:  "Dates and times are those of the schedule's time zone. An override for a resource beats one for its schedule, and is dropped once its day is over everywhere.",
		Keywords: []Keyword{
			{Name: "REQ", Choices: []string{"DISP", "BASE", "RESOURCES", "REPL", "DEL"}, Unsupported: []string{"TIMERS"}, Flag: "req",
				Help: "show the days with their overrides (the default), without them, or who uses the schedule; replace days; delete overrides"},
			{Name: "DATE", Value: "yyyymmdd", Help: "the first day; today by default"},
			{Name: "DAYS", Value: "number", Help: "how many days, up to 366; 7 to show and 1 to change by default"},
			{Name: "UP", Value: "(hhmm-hhmm...)|NONE", List: true, Help: "up to five windows in which it is wanted up"},
			{Name: "DOWN", Value: "(hhmm-hhmm...)|NONE", List: true, Help: "up to five windows in which it is wanted down"},
			{Name: "PRI", Value: "(LOW|HIGH,LOW|HIGH)", List: true, Help: "the priority of the up and of the down windows"},
			commentKeyword,
		},
		Examples: []Example{
			{"", "every schedule and who uses it"},
			{"OFFICE DAYS=14", "the next two weeks"},
			{"OFFICE REQ=REPL UP=(0800-1200) DOWN=(1200-2400) PRI=(LOW,HIGH)", "close early today"},
			{"OFFICE REQ=DEL", "take that back"},
		},
		changes: func(c *Command) bool { return c.has("REQ", "REPL", "DEL") },
		run:     (*call).scheduleCommand,
	}
}

func (x *call) scheduleCommand() error {
	request := x.value("REQ", "DISP")
	if err := x.operands(either(x.Changes(), 1, 0), 1); err != nil {
		return err
	}
	if len(x.positional) == 0 {
		return x.listSchedules(x.State.Policy.Schedules)
	}
	text, _, _ := strings.Cut(x.positional[0], "/")
	name := policy.Name(text)
	if strings.Count(x.positional[0], "/") > 1 {
		return usage("a schedule applies to every instance of a resource: write %s", name)
	}
	schedule, err := x.scheduleOf(name)
	if err != nil && request == "DEL" && slices.ContainsFunc(sorted(x.State.ScheduleOverrides), func(o *state.ScheduleOverride) bool { return o.Name == name }) {
		schedule, err = &policy.Schedule{}, nil // left over from an earlier policy
	}
	if err != nil {
		return err
	}
	if request == "RESOURCES" {
		return x.listSchedules([]*policy.Schedule{schedule})
	}
	days, err := x.days(schedule)
	switch {
	case err != nil:
		return err
	case request == "REPL":
		return x.replaceDays(name, days)
	case request == "DEL":
		return x.restoreDays(name, days)
	}
	return x.showDays(name, schedule, days, request == "DISP")
}

func (s Situation) definitions() []*policy.Resource {
	var all []*policy.Resource
	for _, application := range s.State.Policy.Applications {
		all = append(all, &application.Resource)
	}
	for _, group := range s.State.Policy.Groups {
		all = append(all, &group.Resource)
	}
	return all
}

func (x *call) scheduleOf(name policy.Name) (*policy.Schedule, error) {
	if schedule := x.State.Policy.Schedule(name); schedule != nil {
		return schedule, nil
	}
	var known []policy.Name
	for _, resource := range x.definitions() {
		switch {
		case resource.Name == name && resource.Schedule == "":
			return nil, usage("%s has no schedule in the policy", name)
		case resource.Name == name:
			return x.State.Policy.Schedule(resource.Schedule), nil
		case resource.Schedule != "":
			known = append(known, resource.Name, resource.Schedule)
		}
	}
	return nil, usage("there is no schedule or resource %s%s", name, suggest(string(name), known))
}

func (x *call) days(schedule *policy.Schedule) ([]time.Time, error) {
	zone, err := time.LoadLocation(schedule.TimeZone)
	if err != nil {
		return nil, refused("the time zone of %s is unknown here: %v", schedule.Name, err)
	}
	first, err := date("DATE", x.value("DATE", "*"), x.Now.In(zone))
	if err != nil {
		return nil, err
	}
	if x.has("REQ", "REPL") && first.Format(time.DateOnly) < x.Now.In(zone).Format(time.DateOnly) {
		return nil, usage("DATE is in the past: %s", first.Format(time.DateOnly))
	}
	count, err := number("DAYS", x.value("DAYS", either(x.Changes(), "1", "7")), 1, 366)
	days := make([]time.Time, count)
	for i := range days {
		days[i] = first.AddDate(0, 0, i)
	}
	return days, err
}

func (x *call) replaceDays(name policy.Name, days []time.Time) error {
	if !x.has("UP") && !x.has("DOWN") {
		return usage("REQ=REPL needs UP or DOWN; UP=NONE leaves a day without windows")
	}
	priorities := append(slices.Clone(x.values("PRI")), "", "")
	var windows []policy.Window
	for i, keyword := range []string{"UP", "DOWN"} {
		if len(priorities) > 4 || !slices.Contains([]string{"", "LOW", "HIGH", "L", "H"}, priorities[i]) {
			return usage("PRI needs (LOW|HIGH,LOW|HIGH)")
		}
		if len(x.values(keyword)) > 5 {
			return usage("%s takes up to five windows", keyword)
		}
		for _, text := range keep(x.values(keyword), func(text string) bool { return text != "NONE" }) {
			fromText, toText, _ := strings.Cut(text, "-")
			from, fromOK := clockTime(fromText)
			to, toOK := clockTime(toText)
			if !fromOK || !toOK || from == 24*60 {
				return usage("%s needs windows such as 0800-1730, not %q", keyword, text)
			}
			windows = append(windows, policy.Window{From: from, To: to, Down: keyword == "DOWN", High: strings.HasPrefix(priorities[i], "H")})
		}
	}
	for _, day := range days {
		override := &state.ScheduleOverride{Name: name, Date: day.Format(time.DateOnly), Windows: windows, Note: x.note()}
		x.put(state.ID{Name: name}, override)
		x.say("%s on %s: %s.", name, override.Date, windowsText(windows))
	}
	return nil
}

func clockTime(text string) (policy.ClockTime, bool) {
	if len(text) == 4 && !strings.Contains(text, ":") {
		text = text[:2] + ":" + text[2:]
	}
	length, ok := clockLength(text)
	return policy.ClockTime(length / time.Minute), ok && length <= 24*time.Hour && length%time.Minute == 0
}

func (x *call) restoreDays(name policy.Name, days []time.Time) error {
	for _, day := range days {
		if override := x.State.ScheduleOverrides[state.Day{Name: name, Date: day.Format(time.DateOnly)}]; override != nil {
			x.delete(state.ID{Name: name}, override)
			x.say("The override of %s on %s is deleted.", name, override.Date)
		}
	}
	if len(x.Change.Delete) == 0 {
		return refused("%s has no override then: INGVOTE lists them all", name)
	}
	return nil
}

func windowsText(windows []policy.Window) string {
	var parts []string
	for _, w := range windows {
		parts = append(parts, fmt.Sprintf("%s %02d%02d-%02d%02d%s", either(w.Down, "DOWN", "UP"), w.From/60, w.From%60, w.To/60, w.To%60, either(w.High, " HIGH", "")))
	}
	return cmp.Or(strings.Join(parts, ", "), "no windows")
}

type dayRow struct {
	Date     string          `json:"date"`
	TimeZone string          `json:"timeZone"`
	Windows  []policy.Window `json:"windows"`
	Override *state.Note     `json:"override,omitempty"`
}

func (x *call) showDays(name policy.Name, schedule *policy.Schedule, days []time.Time, overridden bool) error {
	var rows []dayRow
	t := table.New("Date", "Day", "Windows ("+schedule.TimeZone+")", "Overridden by")
	for _, day := range days {
		row := dayRow{Date: day.Format(time.DateOnly), TimeZone: schedule.TimeZone}
		row.Windows = keep(schedule.Windows, func(w policy.Window) bool { return len(w.Days) == 0 || slices.Contains(w.Days, day.Weekday()) })
		by := ""
		override := cmp.Or(x.State.ScheduleOverrides[state.Day{Name: name, Date: row.Date}], x.State.ScheduleOverrides[state.Day{Name: schedule.Name, Date: row.Date}])
		if overridden && override != nil {
			row.Windows, row.Override, by = override.Windows, &override.Note, x.signed(override.Note)
		}
		rows = append(rows, row)
		t.Add(row.Date, day.Format("Mon"), windowsText(row.Windows), by)
	}
	x.Lines = t.Lines()
	return x.show(rows)
}

type scheduleRow struct {
	*policy.Schedule
	Resources []policy.Name `json:"resources"`
}

func (x *call) listSchedules(schedules []*policy.Schedule) error {
	var rows []scheduleRow
	t := table.New("Schedule", "Time zone", "Resources")
	for _, schedule := range schedules {
		row := scheduleRow{schedule, []policy.Name{}}
		for _, resource := range x.definitions() {
			if resource.Schedule == schedule.Name {
				row.Resources = append(row.Resources, resource.Name)
			}
		}
		rows = append(rows, row)
		t.Add(schedule.Name, schedule.TimeZone, join(row.Resources))
	}
	x.print(t, "The policy has no schedules.")
	return x.show(rows)
}
