package command

import (
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func dispstat() Spec {
	return Spec{
		Verb: "DISPSTAT", Operands: "[ALL | APPLICATION... | *KIDS|*ALLKIDS|*PARENTS|*ALLPARENTS APPLICATION]",
		Summary: "List applications as their agents see them",
		Detail:  "Flags has A (automation), S (start), R (recovery) and T (terminate), or a dash for one that is off.",
		Words:   []string{"ALL", "*KIDS", "*ALLKIDS", "*PARENTS", "*ALLPARENTS"},
		Keywords: []Keyword{{Name: "STATUS", Value: "(status...)", List: true, Flag: "status", Help: "keep those with this agent status",
			Choices: strings.Fields("DOWN AUTODOWN INACTIVE STOPPED CTLDOWN BROKEN RESTART STARTED ACTIVE RUNNING UP ENDED AUTOTERM STOPPING ABENDING BREAKING STUCK")}},
		Examples: []Example{{"ALL TARGET=SYS1", "everything on SYS1"}, {"STATUS=(BROKEN,STUCK)", "what needs a person"}, {"*ALLKIDS TCPIP", "all that depends on TCPIP"}},
		run:      (*call).agentStatuses,
	}
}

type agentRow struct {
	Name   policy.Name       `json:"name"`
	System policy.System     `json:"system"`
	Agent  state.AgentStatus `json:"agent"`
	PID    int               `json:"pid,omitempty"`
	Flags  string            `json:"flags"`
	Since  time.Time         `json:"since,omitzero"`
	Detail string            `json:"detail,omitempty"`
}

func (x *call) agentStatuses() error {
	names, family := x.positional, x.begins("*KIDS", "*ALLKIDS", "*PARENTS", "*ALLPARENTS")
	if family || x.begins("ALL") {
		names = names[1:]
		if err := x.operands(either(family, 2, 1), either(family, 2, 1)); err != nil {
			return err
		}
	}
	statuses, err := x.findAll(names)
	if err != nil {
		return err
	}
	if family {
		statuses = x.relatives(statuses, strings.HasSuffix(x.positional[0], "KIDS"), strings.HasPrefix(x.positional[0], "*ALL"))
	}
	passes, err := x.statusFilter("STATUS")
	if err != nil {
		return err
	}
	var rows []agentRow
	t := table.New("Resource", "Status", "System", "PID", "Flags", "Since", "Detail")
	for _, s := range statuses {
		if s.Type != manager.TypeApplication || x.Target != "" && s.System != x.Target || !passes(string(s.Agent)) {
			continue
		}
		report := x.report(s.ID())
		row := agentRow{s.Name, s.System, s.Agent, s.PID, flagLetters(x.flags(s.ID())), report.Since, report.Detail}
		rows = append(rows, row)
		t.Add(s.Name, s.Agent, s.System, blankIfZero(s.PID), row.Flags, x.when(row.Since), either(s.Observed == state.SysGone, "its system is gone", row.Detail))
	}
	x.print(t, "No application matches.")
	return x.show(rows)
}

// relatives returns the children or the parents of resources: the nearest ones, or all.
func (s Situation) relatives(of []manager.Status, children, all bool) []manager.Status {
	found := map[state.ID]bool{}
	var visit func(state.ID)
	visit = func(id state.ID) {
		for _, link := range s.Graph.Links(id) {
			from, to := link.Dependent, link.Supporter
			if children {
				from, to = to, from
			}
			if kind := policy.RelationshipKind(link.Relationship); from == id && !found[to] && (kind == policy.HasParent || kind == policy.HasPassiveParent) {
				if found[to] = true; all {
					visit(to)
				}
			}
		}
	}
	for _, status := range of {
		visit(status.ID())
	}
	return keep(s.Plan.Statuses(), func(status manager.Status) bool { return found[status.ID()] })
}

func (s Situation) report(id state.ID) state.Report {
	if report := s.State.Reports[id]; report != nil {
		return *report
	}
	return state.Report{ID: id, Status: state.AgentDown}
}
