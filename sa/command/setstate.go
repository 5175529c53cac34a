package command

import (
	"cmp"
	"slices"

	"github.com/sysplex/sysplex/internal/wildcard"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func setstate() Spec {
	return Spec{
		Verb: "SETSTATE", Operands: "APPLICATION AUTODOWN|RESTART|CTLDOWN|UP|ENDED",
		Summary: "Correct an application's agent status",
		Detail: "AUTODOWN or RESTART returns a BROKEN, STOPPED or CTLDOWN application to automation and forgets its failures. " +
			"For a STUCK one it is your word that nothing of it runs. CTLDOWN bars further starts. UP declares a starting one ready, and ENDED a transient one done. " +
			"A name without a system means the one instance that the change fits.",
		Words: []string{"AUTODOWN", "RESTART", "CTLDOWN", "UP", "ENDED"},
		Keywords: []Keyword{
			{Name: "SCOPE", Choices: []string{"ONLY", "ALL", "CHILDREN"}, Flag: "scope", Help: "the application, it and its dependents, or those alone"},
			multipleKeyword, feedbackKeyword,
		},
		Unsupported: unsupported("", map[string]string{"MOVED": "use INGMOVE"}),
		Examples: []Example{
			{"HUBTEMS/APL/SYS3 CTLDOWN", "never start it there"},
			{"HUBTEMS AUTODOWN TARGET=SYS3", "make SYS3 a candidate again"},
		},
		changes: always, run: (*call).setState,
	}
}

func (x *call) setState() error {
	word, err := x.word(1)
	if err != nil {
		return err
	}
	if err := x.operands(2, 2); err != nil {
		return err
	}
	name, to, scope := x.positional[0], state.AgentStatus(word), x.value("SCOPE", "ONLY")
	orphans := x.stuckOrphans(name)
	switch {
	case len(orphans) == 0 || scope != "ONLY" || to != state.AgentAutoDown && to != state.AgentRestart:
		return x.correct(name, to, scope)
	case len(orphans) > 1:
		return usage("%s stands for %s: name one, or give the system with --system", name, join(fullNames(orphans)))
	}
	x.direct(orphans[0], to, "")
	x.say("%s, which the policy no longer has, is confirmed down.", orphans[0].FullName())
	return nil
}

// stuckOrphans finds the STUCK instances that have left the policy, unless the name may mean one that has not.
func (x *call) stuckOrphans(name string) []manager.Status {
	p, err := x.pattern(name)
	current, _ := x.candidates(name, manager.TypeApplication)
	if err != nil || wildcard.In(name) || slices.ContainsFunc(current, held) {
		return nil
	}
	var orphans []manager.Status
	for _, report := range sorted(x.State.Reports) {
		s := manager.Status{Name: report.ID.Name, Type: manager.TypeApplication, System: report.ID.System}
		if report.Status == state.AgentStuck && !x.Graph.Has(report.ID) && p.matches(s) && (x.Target == "" || x.Target == s.System) {
			orphans = append(orphans, s)
		}
	}
	return orphans
}

func (x *call) correct(name string, to state.AgentStatus, scope string) error {
	fits := func(s manager.Status) bool { return x.obstacle(s, to) == "" }
	var subjects []manager.Status
	var err error
	if x.has("MULT", "YES") {
		subjects, err = x.pick([]string{name}, manager.TypeApplication)
	} else {
		subjects = make([]manager.Status, 1)
		subjects[0], err = x.one(name, func(s manager.Status) bool {
			return fits(s) && (to != state.AgentAutoDown && to != state.AgentRestart || held(s))
		}, manager.TypeApplication)
	}
	if err != nil {
		return err
	}
	if scope != "ONLY" {
		children := keep(x.relatives(subjects, true, true), func(s manager.Status) bool {
			return s.Type == manager.TypeApplication && !slices.Contains(subjects, s)
		})
		subjects = append(either(scope == "ALL", subjects, nil), children...)
	}
	if len(subjects) == 0 {
		return refused("%s has no dependents", name)
	}
	if !slices.ContainsFunc(subjects, fits) {
		return refused("%s cannot be set to %s: %s", subjects[0].FullName(), to, x.obstacle(subjects[0], to))
	}
	for _, subject := range subjects {
		if obstacle := x.obstacle(subject, to); obstacle != "" {
			x.say("%s is left alone: %s", subject.FullName(), obstacle)
			continue
		}
		x.direct(subject, to, "")
		switch running := live(subject) && !held(subject) && subject.Agent != state.AgentEnded; {
		case running && to == state.AgentCtlDown:
			x.say("%s stays %s, and will be CTLDOWN once it ends.", subject.FullName(), subject.Agent)
		case running && to != state.AgentUp:
			x.say("%s stays %s; its failures are forgotten and its starts are not barred.", subject.FullName(), subject.Agent)
		default:
			x.say("%s is set from %s to %s.", subject.FullName(), subject.Agent, to)
		}
	}
	return nil
}

// held tells whether only an operator can return an application to automation.
func held(s manager.Status) bool { return s.Agent.Barred() || s.Agent == state.AgentStuck }

// obstacle says why an agent status cannot be set. It is empty if it can.
func (x *call) obstacle(s manager.Status, to state.AgentStatus) string {
	transient := x.State.Policy.Application(s.Name).Transient
	switch {
	case s.Suspended:
		return "it is suspended; INGVOTE REQ=SUSPEND shows by whom"
	case to == state.AgentUp && (transient || s.Agent != state.AgentStarted && s.Agent != state.AgentActive):
		return "it is " + string(s.Agent) + ", and only one that runs and is not yet up can be declared UP"
	case to == state.AgentEnded && !transient:
		return "it is not a transient application"
	case to == state.AgentEnded && x.State.Policy.Application(s.Name).Exclusive:
		return "it is exclusive, so only the manager can place it"
	case to == state.AgentEnded && live(s) && s.Agent != state.AgentEnded:
		return "it is " + string(s.Agent) + ". Remedy: sysplex INGREQ " + s.FullName() + " REQ=STOP"
	}
	return ""
}

// direct files a directive. It keeps what the last one said, if the agent has not yet taken that up.
func (x *call) direct(subject manager.Status, status state.AgentStatus, health state.Health) {
	id := subject.ID()
	directive := &state.Directive{ID: id, Serial: x.report(id).Directive + 1, Status: status, Health: health, Author: x.Author}
	if last := x.State.Directives[id]; last != nil && last.Serial >= directive.Serial {
		directive.Serial, directive.Status, directive.Health = last.Serial+1, cmp.Or(status, last.Status), cmp.Or(health, last.Health)
	}
	x.put(id, directive)
	x.goals = append(x.goals, goal{ID: id, Until: either(status == state.AgentCtlDown || status == "", untilTakenUp, untilSettled), Directive: directive.Serial})
}
