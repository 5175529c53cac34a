package command

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func ingreq() Spec {
	return Spec{
		Verb: "INGREQ", Operands: "RESOURCE...|ALL REQ=START|STOP|CANCEL",
		Summary: "Ask for a resource to be up or down, or cancel that",
		Detail: "A request stands until it is cancelled, expires or is replaced by the next one from the same source, so a stop is undone by CANCEL. " +
			"ALL means every application on the TARGET system.",
		Keywords: []Keyword{
			{Name: "REQ", Choices: []string{"START", "UP", "STOP", "DOWN", "CANCEL"}, Flag: "req", Help: "what is asked for"},
			{Name: "SCOPE", Choices: []string{"ONLY", "ALL", "CHILDREN"}, Flag: "scope", Help: "the resource, it and its dependents, or those alone; a start defaults to ONLY, a stop to ALL"},
			{Name: "TYPE", Choices: []string{"NORM", "IMMED", "FORCE"}, Flag: "type", Help: "the shutdown passes of a stop"},
			{Name: "PRI", Choices: []string{"LOW", "HIGH", "FORCE"}, Help: "the priority; LOW by default"},
			{Name: "RESTART", Choices: yesNo, Help: "YES makes a stop remove itself once the resource is down"},
			{Name: "OVERRIDE", Choices: []string{"NO", "ALL", "DPY", "FLG", "STS", "SUS"}, Unsupported: []string{"TRG"}, List: true,
				Help: "ignore dependencies, automation flags, a HARDDOWN status or a suspension; ALL is the first three"},
			expireKeyword,
			{Name: "TIMEOUT", Value: "(interval,MSG|CANCEL)", List: true, Help: "warn, or cancel the request, if it is not satisfied by then"},
			{Name: "REMOVE", Choices: []string{"AVAILABLE", "DEGRADED", "SYSGONE", "UNKNOWN", "*NO"}, List: true, Help: "observed statuses that remove the request"},
			{Name: "SOURCE", Value: "name", Help: "on whose behalf; OPERATOR by default, and * cancels those of every source"},
			{Name: "PRECHECK", Choices: []string{"NO"}, Unsupported: []string{"YES"}, Help: "a request is filed even if it cannot be met yet"},
			commentKeyword, multipleKeyword, feedbackKeyword,
		},
		Unsupported: unsupported("INTERRUPT BOOST APPLPARMS JOB", nil),
		Examples: []Example{
			{"MOVXHUB/APG REQ=STOP", "stop the group and keep it down on every system"},
			{"MOVXHUB/APG REQ=CANCEL", "let it start again"},
			{"RTEMS/APL/SYS1 REQ=STOP RESTART=YES", "recycle an application"},
			{"RTEMS REQ=STOP MULT=YES EXPIRE=(*,+02:00) CMT='disk swap'", "keep it down everywhere for two hours"},
		},
		changes: always, run: (*call).request,
	}
}

func (x *call) request() error {
	if err := x.operands(1, -1); err != nil {
		return err
	}
	names := x.positional
	if x.begins("ALL") && len(names) == 1 {
		if x.Target == "" {
			return usage("INGREQ ALL needs TARGET=system")
		}
		names = []string{"*/APL/" + string(x.Target)}
		every := *x.Command
		every.keywords = maps.Clone(x.keywords)
		every.keywords["MULT"] = []string{"YES"}
		x.Command = &every
	}
	x.values("PRECHECK")
	var action state.Action
	switch x.value("REQ", "") {
	case "START", "UP":
		action = state.Start
	case "STOP", "DOWN":
		action = state.Stop
	case "CANCEL":
		return x.cancelRequests(names, "")
	default:
		return usage("INGREQ needs REQ=START, REQ=STOP or REQ=CANCEL")
	}
	template, err := x.newRequest(action)
	if err != nil {
		return err
	}
	resources, err := x.pick(names, manager.TypeApplication, manager.TypeGroup)
	for _, resource := range resources {
		x.file(template, resource)
	}
	return err
}

// file adds a copy of a request for one resource.
func (x *call) file(request state.Request, resource manager.Status) {
	request.ID = resource.ID()
	replaced := ""
	if old := x.State.Requests[state.RequestKey{ID: request.ID, Source: request.Source}]; old != nil {
		replaced = ", in place of the " + string(old.Action) + " request of " + old.Author
	}
	x.put(request.ID, &request)
	x.say("%s request filed for %s%s.", request.Action, resource.FullName(), replaced)
	subjects := []manager.Status{resource}
	if request.Scope == state.ScopeChildren {
		subjects = x.relatives(subjects, true, true)
	}
	for _, subject := range subjects {
		g := goal{ID: subject.ID(), Until: either(request.Action == state.Start, untilUp, untilDown)}
		if request.Restart {
			g.Until, g.Request, g.Source = untilSettled, request.ID, request.Source
		}
		x.goals = append(x.goals, g)
	}
}

func (x *call) source() (state.Source, error) {
	source := x.value("SOURCE", string(state.Operator))
	if ok, _ := regexp.MatchString(`^[A-Z@#$][A-Z0-9@#$_]{0,31}$`, source); !ok {
		return "", usage("SOURCE needs a name of up to 32 letters and digits, not %q", source)
	}
	if source == string(state.Scheduled) {
		return "", usage("the source SCHEDULE belongs to service periods: use INGSCHED")
	}
	return state.Source(source), nil
}

func (x *call) newRequest(action state.Action) (request state.Request, err error) {
	request = state.Request{Action: action, Level: state.Level(x.value("PRI", "LOW")), Note: x.note()}
	request.Scope = state.Scope(x.value("SCOPE", either(action == state.Stop, "ALL", "ONLY")))
	stopType, restart := state.StopType(x.value("TYPE", "NORM")), x.value("RESTART", "NO") == "YES"
	switch {
	case action == state.Stop:
		request.StopType, request.Restart = stopType, restart
	case stopType != state.StopNorm:
		return request, usage("TYPE=%s applies only to REQ=STOP", stopType)
	case restart:
		return request, usage("RESTART=YES applies only to REQ=STOP")
	case request.Scope == state.ScopeChildren:
		return request, usage("SCOPE=CHILDREN applies only to REQ=STOP")
	}
	overrides := x.values("OVERRIDE")
	if len(overrides) > 1 && slices.Contains(overrides, "NO") {
		return request, usage("OVERRIDE=NO cannot stand beside other values")
	}
	overridden := func(name string) bool { return slices.Contains(overrides, name) || slices.Contains(overrides, "ALL") }
	request.Override = state.Overrides{Dependencies: overridden("DPY"), Flags: overridden("FLG"), Status: overridden("STS"), Suspension: slices.Contains(overrides, "SUS")}
	for _, status := range x.values("REMOVE") {
		if status != "*NO" {
			request.RemoveWhen = append(request.RemoveWhen, state.Observed(status))
		}
	}
	if request.Source, err = x.source(); err != nil {
		return request, err
	}
	if request.Expires, err = x.expiry(); err != nil {
		return request, err
	}
	return request, x.readTimeout(&request)
}

func (x *call) readTimeout(request *state.Request) error {
	values := x.values("TIMEOUT")
	if values == nil {
		return nil
	}
	length, err := interval("TIMEOUT", values[0])
	if err != nil {
		return err
	}
	then := strings.Join(values[1:], ",")
	if then != "" && then != "MSG" && then != "CANCEL" {
		return usage("TIMEOUT ends with MSG or CANCEL, not %s", then)
	}
	request.TimeoutAt, request.CancelOnTimeout = x.Now.Add(length), then == "CANCEL"
	return nil
}

// cancelRequests removes one source's requests, or those of all. An empty action means either.
func (x *call) cancelRequests(names []string, action state.Action) error {
	source := state.Source("*")
	if x.value("SOURCE", "") != "*" {
		var err error
		if source, err = x.source(); err != nil {
			return err
		}
	}
	requests, err := matching(x, names, sorted(x.State.Requests), func(r *state.Request) state.ID { return r.ID })
	if err != nil {
		return err
	}
	var others []string
	for _, request := range requests {
		if source != "*" && request.Source != source || action != "" && request.Action != action {
			others = append(others, string(request.Action)+" with SOURCE="+string(request.Source))
			continue
		}
		x.delete(request.ID, request)
		x.say("%s request cancelled for %s.", request.Action, x.name(request.ID))
		x.goals = append(x.goals, goal{ID: request.ID, Until: untilSettled})
	}
	switch {
	case len(x.Change.Delete) > 0:
		return nil
	case len(others) > 0:
		return refused("%s has no such request to cancel; it has %s", join(names), join(others))
	}
	return refused("%s has no request to cancel: INGVOTE lists them all", join(names))
}
