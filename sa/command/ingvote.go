package command

import (
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/internal/wildcard"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func ingvote() Spec {
	return Spec{
		Verb: "INGVOTE", Operands: "[RESOURCE...]",
		Summary: "List all that operators have asked for, or the votes on a resource",
		Detail:  "Without a name it lists every request, and every move, adjustment, drain, suspension, flag and override with the command that undoes it.",
		Keywords: []Keyword{
			{Name: "STATUS", Choices: []string{"ALL", "WINNING", "NOWINNING", "LOSING", "NOLOSING"}, Help: "only those that win, or lose"},
			{Name: "REQ", Choices: []string{"DESIRED", "SUSPEND"}, Help: "only start and stop requests, or only suspensions"},
			{Name: "SOURCE", Value: "pattern", Help: "only requests from this source"},
			{Name: "EXCLUDE", Value: "(source...)", List: true, Help: "no requests from these sources"},
			{Name: "USER", Value: "pattern", Flag: "user", Help: "only what this author did"},
			{Name: "SYSTEM", Value: "(system...)", List: true, Help: "only resources on these systems"},
			{Name: "RESNAME", Value: "pattern", Help: "only resources with this name"},
		},
		Unsupported: unsupported("", map[string]string{"SHOW": "name a resource to see its votes"}),
		Examples:    []Example{{"", "everything that stands"}, {"HUBTEMS/APL/SYS1", "the votes that reach one instance"}},
		run:         (*call).listVotes,
	}
}

type requestRow struct {
	*state.Request
	Priority string               `json:"priority"`
	State    manager.RequestState `json:"state"`
}

type voteRow struct {
	Resource state.ID `json:"resource"`
	manager.Vote
}

// voteFilter has INGVOTE's keywords. A request of nil stands for what has no source or author.
type voteFilter struct {
	resource func(state.ID) bool
	author   func(string) bool
	vote     func(request *state.Request, winning bool) bool
}

func (x *call) voteFilter() (voteFilter, error) {
	systems, err := x.systems("SYSTEM")
	name, user, source, excluded := x.value("RESNAME", "*"), x.value("USER", "*"), x.value("SOURCE", "*"), x.values("EXCLUDE")
	status := x.value("STATUS", "ALL")
	return voteFilter{
		resource: func(id state.ID) bool {
			return wildcard.Match(name, string(id.Name)) && (systems == nil || slices.Contains(systems, id.System))
		},
		author: func(author string) bool { return wildcard.Match(user, author) },
		vote: func(request *state.Request, winning bool) bool {
			if request == nil {
				request = new(state.Request)
			}
			return wildcard.Match(source, string(request.Source)) && wildcard.Match(user, request.Author) && !slices.Contains(excluded, string(request.Source)) &&
				(status == "ALL" || winning == (status == "WINNING" || status == "NOLOSING"))
		},
	}, err
}

func (x *call) listVotes() error {
	filter, err := x.voteFilter()
	if err != nil {
		return err
	}
	if len(x.positional) == 0 {
		return x.listStanding(filter)
	}
	resources, err := x.findAll(x.positional)
	if err != nil {
		return err
	}
	var rows []voteRow
	for _, resource := range resources {
		for _, vote := range x.Plan.Votes(resource.ID()) {
			if filter.resource(resource.ID()) && filter.vote(vote.Request, vote.Winning) {
				rows = append(rows, voteRow{resource.ID(), vote})
			}
		}
	}
	x.print(x.voteTable(rows), "There are no votes.")
	return x.show(rows)
}

func (s Situation) voteTable(rows []voteRow) *table.Table {
	t := table.New("Resource", "Action", "WIN", "Priority", "Origin", "Cause")
	for _, row := range rows {
		t.Add(s.name(row.Resource), row.Action, either(row.Winning, "Y", ""), row.Priority, s.name(row.Origin), row.Cause)
	}
	return t
}

func (x *call) listStanding(filter voteFilter) error {
	kind := x.value("REQ", "")
	requests := []requestRow{}
	for _, row := range x.requestRows() {
		if kind != "SUSPEND" && filter.resource(row.ID) && filter.vote(row.Request, row.State.Winning) {
			requests = append(requests, row)
		}
	}
	ofRequests := kind == "DESIRED" || x.has("SOURCE") || x.has("STATUS") && !x.has("STATUS", "ALL")
	overrides := append([]override{}, keep(x.overrides(), func(o override) bool {
		return !ofRequests && (kind == "" || o.Kind == "SUSPEND") && filter.resource(o.Resource) && filter.author(o.Author)
	})...)
	if kind != "SUSPEND" {
		x.print(x.requestTable(requests), "There are no requests.")
		x.section("Other changes by operators", x.overrideTable(overrides))
	} else {
		x.print(x.overrideTable(overrides), "Nothing is suspended.")
	}
	return x.show(struct {
		Requests  []requestRow `json:"requests"`
		Overrides []override   `json:"overrides"`
	}{requests, overrides})
}

func (s Situation) requestRows() []requestRow {
	var rows []requestRow
	for _, request := range sorted(s.State.Requests) {
		rows = append(rows, requestRow{request, request.Priority().String(), s.Plan.RequestState(request)})
	}
	return rows
}

func (s Situation) requestTable(rows []requestRow) *table.Table {
	t := table.New("Resource", "Action", "Source", "Priority", "State", "Options", "By")
	for _, row := range rows {
		t.Add(s.name(row.ID), row.Action, row.Source, row.Priority, either(row.State.Winning, "winning", "losing")+either(row.State.Satisfied, ", satisfied", ", unsatisfied")+either(row.State.TimedOut, ", timed out", ""),
			s.requestOptions(row.Request), s.signed(row.Note))
	}
	return t
}

func (s Situation) requestOptions(r *state.Request) string {
	options := []string{"SCOPE=" + string(r.Scope)}
	add := func(set bool, option string) {
		if set {
			options = append(options, option)
		}
	}
	add(r.StopType.Stronger(state.StopNorm), "TYPE="+string(r.StopType))
	add(r.Restart, "RESTART=YES")
	add(r.Override.Dependencies, "OVERRIDE=DPY")
	add(r.Override.Flags, "OVERRIDE=FLG")
	add(r.Override.Status, "OVERRIDE=STS")
	add(r.Override.Suspension, "OVERRIDE=SUS")
	add(len(r.RemoveWhen) > 0, "REMOVE=("+strings.Join(texts(r.RemoveWhen), " ")+")")
	add(!r.Expires.IsZero(), "EXPIRE=("+s.when(r.Expires)+")")
	add(!r.TimeoutAt.IsZero(), "TIMEOUT=("+s.when(r.TimeoutAt)+either(r.CancelOnTimeout, ",CANCEL)", ",MSG)"))
	return strings.Join(options, " ")
}
