package command

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Signal asks an agent to stop or cancel an instance, as if automation had no part in it.
type Signal struct {
	ID     state.ID
	Cancel bool
}

var longVerbs = map[string]string{"S": "START", "P": "STOP", "C": "CANCEL", "D": "DISPLAY"}

func mvsSpecs() []Spec {
	return []Spec{
		{Verb: "S", Operands: "APPLICATION", Keywords: []Keyword{feedbackKeyword}, changes: always, run: (*call).start},
		{Verb: "P", Operands: "APPLICATION", changes: always, run: (*call).signal},
		{Verb: "C", Operands: "APPLICATION", changes: always, run: (*call).signal},
		{Verb: "D", Operands: "A,L | A,APPLICATION | XCF", run: (*call).display},
	}
}

// checkDisplay leaves other displays, such as D NET, to the subsystems.
func (c *Command) checkDisplay(operands string) error {
	what, _ := firstWord(strings.ReplaceAll(operands, ",", " "))
	if c.spec.Verb != "D" || slices.Contains([]string{"A", "J", "JOBS", "XCF"}, what) {
		return nil
	}
	return unknown("%s is not supported: the displays are D A,L and D XCF", c.Text)
}

func (x *call) signal() error {
	if err := x.operands(1, 1); err != nil {
		return err
	}
	subject, err := x.one(x.positional[0], live, manager.TypeApplication)
	if all, _ := x.candidates(x.positional[0], manager.TypeApplication); len(all) > 0 && !slices.ContainsFunc(all, live) {
		return refused("IEE341I %s NOT ACTIVE%s", x.positional[0], either(x.Target == "", "", " ON "+string(x.Target)))
	}
	if err != nil {
		return err
	}
	x.Signal = &Signal{subject.ID(), x.spec.Verb == "C"}
	x.touched = append(x.touched, subject.ID())
	x.say("IEE301I %s %s COMMAND ACCEPTED ON %s", subject.Name, longVerbs[x.spec.Verb], subject.System)
	return nil
}

// start leaves the start itself to the manager, which never runs a second copy of exclusive work.
func (x *call) start() error {
	if err := x.operands(1, 1); err != nil {
		return err
	}
	all, err := x.candidates(x.positional[0], manager.TypeApplication)
	if err != nil {
		return err
	}
	barred := func(s manager.Status) bool { return s.Agent.Barred() }
	group, grouped := x.chooser(all[0].ID())
	subject := all[0]
	if !grouped || slices.ContainsFunc(all, barred) {
		likely := either(slices.ContainsFunc(all, barred), barred, func(s manager.Status) bool { return !live(s) })
		if subject, err = x.one(x.positional[0], likely, manager.TypeApplication); err != nil {
			return err
		}
	}
	switch {
	case subject.Suspended:
		return refused("%s is suspended; INGVOTE REQ=SUSPEND shows by whom", subject.FullName())
	case live(subject):
		return refused("%s is already active on %s", subject.Name, subject.System)
	case barred(subject):
		x.direct(subject, state.AgentAutoDown, "")
		x.say("%s was %s, and is returned to automation.", subject.FullName(), subject.Agent)
	}
	wanted := either(grouped, group, subject)
	if wanted.Desired == manager.WantUnavailable {
		x.file(state.Request{Source: state.Operator, Action: state.Start, Level: state.Low, Scope: state.ScopeOnly, Note: x.note()}, wanted)
	}
	switch {
	case len(x.Change.Put) > 0 && grouped:
		x.say("%s chooses where it runs.", group.FullName())
	case len(x.Change.Put) > 0:
	case grouped && x.running(group.ID()):
		running := x.names(keep(x.Graph.Members(group.ID()), x.running))
		return refused("%s is not started, because %s already runs %s. To change that, use %s", subject.Name, group.FullName(), join(running),
			either(group.Nature == policy.Move, "INGMOVE", "INGGROUP"))
	default:
		return refused("%s is already wanted up: %s", wanted.FullName(), x.rootCause(wanted))
	}
	return nil
}

func (x *call) display() error {
	if err := x.operands(1, 3); err != nil {
		return err
	}
	rest := strings.Join(x.positional[1:], ",")
	if x.begins("XCF") {
		if !slices.Contains([]string{"", "S", "SYSPLEX", "S,ALL", "SYSPLEX,ALL"}, rest) {
			return usage("D XCF,%s is not supported: use D XCF", rest)
		}
		return x.displaySysplex()
	}
	statuses, err := x.findAll(keep(x.positional[1:], func(name string) bool { return name != "L" && name != "LIST" && name != "ALL" }))
	if err != nil {
		return err
	}
	active := keep(statuses, func(s manager.Status) bool {
		return live(s) && s.Agent != state.AgentEnded && (x.Target == "" || s.System == x.Target)
	})
	slices.SortStableFunc(active, func(a, b manager.Status) int { return cmp.Compare(a.System, b.System) })
	x.say("IEE114I %s ACTIVITY", x.Now.Format("15.04.05 2006.002"))
	t := table.New("System", "Jobname", "Status", "PID", "Epoch", "Since")
	for _, s := range active {
		t.Add(s.System, s.Name, s.Agent, blankIfZero(s.PID), blankIfZero(s.Epoch), x.when(x.report(s.ID()).Since))
	}
	x.print(t, "Nothing is active.")
	return x.show(active)
}

func (x *call) displaySysplex() error {
	x.say("IXC334I %s DISPLAY XCF", x.Now.Format("15.04.05"))
	x.say("SYSPLEX %s", x.State.Policy.Sysplex)
	t := table.New("System", "Status", "Role", "Incarnation", "Since")
	for _, system := range x.State.Systems {
		t.Add(system.Name, system.Presence, x.managerRole(system), system.Incarnation, x.when(system.Since))
	}
	x.Lines = append(x.Lines, t.Lines()...)
	return x.show(struct {
		Sysplex string         `json:"sysplex"`
		Primary policy.System  `json:"primary"`
		Systems []state.System `json:"systems"`
	}{x.State.Policy.Sysplex, x.Primary, x.State.Systems})
}
