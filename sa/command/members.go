package command

import (
	"cmp"
	"slices"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
)

type groupRow struct {
	manager.Status
	AvailabilityTarget int                 `json:"availabilityTarget"`
	SatisfactoryTarget int                 `json:"satisfactoryTarget"`
	Members            []manager.Status    `json:"members"`
	Candidates         []manager.Candidate `json:"candidates,omitempty"`
}

func (x *call) showGroups(action string) error {
	found, err := x.findAll(x.positional)
	if err != nil {
		return err
	}
	groups := keep(found, func(s manager.Status) bool { return s.Type == manager.TypeGroup })
	if len(groups) == 0 && len(found) > 0 && len(x.positional) > 0 {
		_, err := x.pickGroups(x.positional, policy.Basic, policy.Move, policy.Server)
		return err
	}
	var rows []groupRow
	for i, group := range groups {
		row := x.groupRow(group, action != "POLICY")
		rows = append(rows, row)
		if i > 0 {
			x.say("")
		}
		x.say("%s: %s group, %s, availability target %d, satisfactory target %d", group.FullName(), group.Nature, group.Observed, row.AvailabilityTarget, row.SatisfactoryTarget)
		x.Lines = append(x.Lines, x.memberTable(row, action == "POLICY").Lines()...)
	}
	if len(groups) == 0 {
		x.say("No group matches.")
	}
	return x.show(rows)
}

func (s Situation) groupRow(group manager.Status, adjusted bool) groupRow {
	row := groupRow{Status: group, Candidates: s.Plan.Candidates(group.ID())}
	for _, id := range s.Graph.Members(group.ID()) {
		member, _ := s.Plan.Status(id)
		row.Members = append(row.Members, member)
	}
	definition := s.State.Policy.Group(group.Name)
	available, enough := definition.AvailabilityTarget, &definition.SatisfactoryTarget
	if *enough == 0 {
		enough = &available
	}
	if adjustment := s.State.Adjustments[group.Name]; adjusted && adjustment != nil {
		available, enough = *cmp.Or(adjustment.AvailabilityTarget, &available), cmp.Or(adjustment.SatisfactoryTarget, enough)
	}
	if group.Nature == policy.Move {
		available = 1
	}
	members := len(row.Members)
	for _, c := range row.Candidates {
		if group.Nature == policy.Server && either(adjusted, c.Adjusted, c.Policy) <= policy.NeverChosen {
			members--
		}
	}
	row.AvailabilityTarget = available.Of(members)
	row.SatisfactoryTarget = min(enough.Of(members), row.AvailabilityTarget)
	return row
}

func (s Situation) memberTable(row groupRow, policyOnly bool) *table.Table {
	t := table.New("Name", "Type", "System", "Observed", "Pref", "Adj", "Eff", "Chosen", "Verdict")
	if policyOnly {
		t = table.New("Name", "Type", "System", "Pref")
	}
	for _, m := range row.Members {
		i := slices.IndexFunc(row.Candidates, func(c manager.Candidate) bool { return c.Member == m.ID() })
		switch {
		case i < 0 && policyOnly:
			t.Add(m.Name, m.Type, m.System)
		case i < 0:
			t.Add(m.Name, m.Type, m.System, m.Observed)
		case policyOnly:
			t.Add(m.Name, m.Type, m.System, row.Candidates[i].Policy)
		default:
			c := row.Candidates[i]
			t.Add(m.Name, m.Type, m.System, m.Observed, c.Policy, c.Adjusted, c.Effective, yesOrNo(c.Chosen), c.Verdict)
		}
	}
	return t
}
