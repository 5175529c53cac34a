package command

import (
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func ingsuspd() Spec {
	return Spec{
		Verb: "INGSUSPD", Operands: "RESOURCE... REQ=SUSPEND|RESUME",
		Summary: "Keep automation's hands off a resource, or give it back",
		Detail:  "Requests stay in place meanwhile. Suspending a group suspends its members.",
		Keywords: []Keyword{
			{Name: "REQ", Choices: []string{"SUSPEND", "RESUME"}, Flag: "req", Help: "what is asked for"},
			{Name: "SCOPE", Choices: []string{"ONLY", "ALL"}, Flag: "scope", Help: "ALL suspends its dependents too"},
			{Name: "REMOVE", Choices: []string{"SYSGONE"}, Help: "resume when its system leaves"},
			expireKeyword, commentKeyword, multipleKeyword,
		},
		Unsupported: unsupported("FDBK", map[string]string{"TIMEOUT": "a suspension takes effect at once; to end it at a time, use EXPIRE"}),
		Examples:    []Example{{"MOVXHUB REQ=SUSPEND EXPIRE=(*,+01:00)", "leave the group alone for an hour"}, {"MOVXHUB REQ=RESUME", "give it back"}},
		changes:     always, run: (*call).suspend,
	}
}

func (x *call) suspend() error {
	if err := x.operands(1, -1); err != nil {
		return err
	}
	switch x.value("REQ", "") {
	case "":
		return usage("INGSUSPD needs REQ=SUSPEND or REQ=RESUME")
	case "RESUME":
		return x.resume()
	}
	expires, err := x.expiry()
	if err != nil {
		return err
	}
	resources, err := x.pick(x.positional, manager.TypeApplication, manager.TypeGroup)
	for _, resource := range resources {
		x.put(resource.ID(), &state.Suspension{
			ID: resource.ID(), Dependents: x.value("SCOPE", "ONLY") == "ALL", Expires: expires,
			RemoveWhenSysGone: x.value("REMOVE", "") != "", Note: x.note(),
		})
		x.say("%s is suspended.", resource.FullName())
	}
	return err
}

func (x *call) resume() error {
	suspensions, err := matching(x, x.positional, sorted(x.State.Suspensions), func(s *state.Suspension) state.ID { return s.ID })
	if err == nil && len(suspensions) == 0 {
		return refused("%s has no suspension of its own: INGVOTE REQ=SUSPEND lists them all", join(x.positional))
	}
	for _, suspension := range suspensions {
		x.delete(suspension.ID, suspension)
		x.say("%s is resumed.", x.name(suspension.ID))
	}
	return err
}
