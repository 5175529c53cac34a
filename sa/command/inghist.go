package command

import (
	"slices"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/state"
)

func inghist() Spec {
	moment := func(name, flag, help string) Keyword {
		return Keyword{Name: name, Value: "(date,hh:mm:ss)|-interval", List: true, Flag: flag, Help: help}
	}
	return Spec{
		Verb: "INGHIST", Operands: "[RESOURCE...]",
		Summary: "List what happened, and who changed what",
		Detail:  "Events of kind COMMAND are the audit trail. The history is bounded, and the oldest events are dropped.",
		Keywords: []Keyword{
			{Name: "REQ", Choices: []string{"HISTORY"}, Unsupported: []string{"LOG"}, Help: "for the log, use 'sysplex log'"},
			{Name: "RESOURCE", Value: "(resource...)", List: true, Help: "only these resources"},
			moment("START", "since", "from when; an hour before END by default"), moment("END", "until", "up to when; now by default"),
			{Name: "KIND", Choices: []string{"ORDER", "MOVE", "REQUEST", "STATUS", "SYSTEM", "COMMAND"}, List: true, Flag: "kind", Help: "only these kinds of event"},
			{Name: "MAX", Value: "number", Flag: "max", Help: "only the latest so many; 1000 by default"},
		},
		Unsupported: unsupported("WIMAX", nil),
		Examples:    []Example{{"RESOURCE=HUBTEMS", "the last hour of one application"}, {"KIND=COMMAND START=-24h", "who changed what in the last day"}},
		run:         (*call).listHistory,
	}
}

func (x *call) events() []state.Event {
	if x.History == nil {
		return nil
	}
	return x.History()
}

func (x *call) listHistory() error {
	x.values("REQ")
	start, err := x.moment("START")
	if err != nil {
		return err
	}
	end, err := x.moment("END")
	if err != nil {
		return err
	}
	if start.IsZero() {
		start = either(end.IsZero(), x.Now, end).Add(-time.Hour)
	}
	if !end.IsZero() && end.Before(start) {
		return usage("END is before START")
	}
	most, err := number("MAX", x.value("MAX", "1000"), 1, 1_000_000)
	if err != nil {
		return err
	}
	concerns, err := x.eventFilter(slices.Concat(x.positional, x.values("RESOURCE")))
	if err != nil {
		return err
	}
	kinds := x.values("KIND")
	events := keep(x.events(), func(e state.Event) bool {
		return !e.Time.Before(start) && (end.IsZero() || !e.Time.After(end)) && concerns(e) && (kinds == nil || slices.Contains(kinds, string(e.Kind)))
	})
	events = latest(events, most)
	x.print(x.eventTable(events), "Nothing matches since "+x.when(start)+".")
	return x.show(events)
}

// eventFilter also knows the resources that only the history still has.
func (x *call) eventFilter(names []string) (func(state.Event) bool, error) {
	var patterns []pattern
	for _, name := range names {
		p, err := x.pattern(name)
		if err != nil {
			return nil, err
		}
		if _, err := x.find(name); err != nil && !slices.ContainsFunc(x.events(), func(e state.Event) bool { return p.matchesID(e.Resource) }) {
			return nil, err
		}
		patterns = append(patterns, p)
	}
	return func(e state.Event) bool {
		status, exists := x.Plan.Status(e.Resource)
		return patterns == nil || slices.ContainsFunc(patterns, func(p pattern) bool { return p.matchesID(e.Resource) && (!exists || p.matches(status)) })
	}, nil
}

func latest(events []state.Event, most int) []state.Event { return events[max(len(events)-most, 0):] }

func (s Situation) eventTable(events []state.Event) *table.Table {
	t := table.New("Time", "Kind", "Resource", "By", "Event")
	for _, e := range events {
		t.Add(e.Time.In(s.Now.Location()).Format("2006-01-02 15:04:05.000"), e.Kind, s.name(e.Resource), e.Author, e.Text)
	}
	return t
}
