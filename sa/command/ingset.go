package command

import (
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func ingset() Spec {
	return Spec{
		Verb: "INGSET", Operands: "SET|CANCEL|KILL RESOURCE",
		Summary: "Set a resource's health, status or automation flag, or remove a request",
		Detail: "CANCEL and KILL remove requests. SET on a system with OBSERVED=SYSGONE is your word that a lost system is really down: " +
			"where the policy requires fencing, that lets its work start elsewhere.",
		Words: []string{"SET", "CANCEL", "KILL"},
		Keywords: []Keyword{
			{Name: "HEALTH", Choices: []string{"NORMAL", "WARNING", "MINOR", "CRITICAL", "FATAL"}, Unsupported: []string{"UNKNOWN", "SYSGONE"},
				Help: "holds until it is set to NORMAL or the application ends; FATAL causes a recovery"},
			{Name: "OBSERVED", Choices: []string{"SOFTDOWN", "HARDDOWN", "AVAILABLE", "SYSGONE"},
				Unsupported: []string{"STANDBY", "UNKNOWN", "STARTING", "DEGRADED", "PROBLEM", "STOPPING", "WASAVAILABLE"},
				Help:        "the first three are SETSTATE's AUTODOWN, CTLDOWN and UP"},
			{Name: "AUTOFLAG", Choices: yesNo, Help: "NO withholds all orders"},
			{Name: "REQUEST", Choices: []string{"START", "MAKEAVAILABLE", "STOP", "MAKEUNAVAILABLE", "*"}, Help: "which request to remove; either by default"},
			{Name: "SOURCE", Value: "name|*", Help: "whose request to remove; OPERATOR by default"},
			commentKeyword, multipleKeyword,
		},
		Unsupported: unsupported("AUTOSTAT STARTTYPE STOPTYPE STARTPARM STOPPARM HOLDFLAG GRPFAILED", nil),
		Examples: []Example{
			{"SET HUBTEMS HEALTH=FATAL", "have the running instance recovered"},
			{"SET MOVXHUB AUTOFLAG=NO", "withhold all orders"},
			{"KILL MOVXHUB SOURCE=*", "remove every request"},
			{"SET SYS2/SYS OBSERVED=SYSGONE", "confirm that a lost system is down"},
		},
		changes: always, run: (*call).set,
	}
}

func (x *call) set() error {
	word, err := x.word(0)
	if err != nil {
		return err
	}
	if err := x.operands(2, 2); err != nil {
		return err
	}
	names := x.positional[1:]
	if word != "SET" {
		actions := map[string]state.Action{"START": state.Start, "MAKEAVAILABLE": state.Start, "STOP": state.Stop, "MAKEUNAVAILABLE": state.Stop}
		return x.cancelRequests(names, actions[x.value("REQUEST", "*")])
	}
	switch given := keep([]string{"OBSERVED", "HEALTH", "AUTOFLAG"}, func(keyword string) bool { return x.has(keyword) }); {
	case len(given) != 1:
		return usage("INGSET SET needs one of HEALTH, OBSERVED and AUTOFLAG")
	case given[0] == "AUTOFLAG":
		return x.setFlags(names, []string{"AUTOMATION"}, x.value("AUTOFLAG", "") == "YES")
	case given[0] == "HEALTH":
		return x.setHealth(names[0], state.Health(x.value("HEALTH", "")))
	}
	statuses := map[string]state.AgentStatus{"SOFTDOWN": state.AgentAutoDown, "HARDDOWN": state.AgentCtlDown, "AVAILABLE": state.AgentUp}
	if status, ok := statuses[x.value("OBSERVED", "")]; ok {
		return x.correct(names[0], status, "ONLY")
	}
	return x.confirmDown(names[0])
}

func (x *call) setHealth(name string, health state.Health) error {
	subject, err := x.one(name, live, manager.TypeApplication)
	switch {
	case err != nil:
		return err
	case !live(subject):
		return refused("%s is not running, so it has no health", subject.FullName())
	case subject.Suspended:
		return refused("%s is suspended; INGVOTE REQ=SUSPEND shows by whom", subject.FullName())
	}
	x.direct(subject, "", health)
	x.say("The health of %s is set to %s.", subject.FullName(), health)
	return nil
}

func (x *call) confirmDown(name string) error {
	subject, err := x.one(name, live, manager.TypeSystem)
	if err != nil {
		return err
	}
	system, _ := x.State.System(subject.System)
	if system.Presence != state.Gone {
		return refused("%s is %s: only a system whose lease has run out can be confirmed down", system.Name, system.Presence)
	}
	x.put(subject.ID(), &state.Fenced{System: system.Name, Incarnation: system.Incarnation, By: x.Author, Time: x.Now})
	x.say("%s is confirmed down.", system.Name)
	return nil
}
