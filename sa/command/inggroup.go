package command

import (
	"maps"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func inggroup() Spec {
	return Spec{
		Verb: "INGGROUP", Operands: "[GROUP...] [ACTION=action]",
		Summary: "Show or adjust a group's preferences and targets, or drain a system",
		Detail: "MEMBERS (the default), DATA and POLICY show a group, and OVERRIDES all that operators have changed. " +
			"ADJUST sets preferences and targets, and RESET takes those back. PACIFY keeps a group's members as they are until ACTIVATE. " +
			"EXCLUDE moves members off SYSTEMS, AVOID places no more there and INCLUDE undoes both; without a group they apply to all. " +
			"RECYCLE restarts the members a few at a time, and CANCEL ends that. DEFAULT undoes everything for a group.",
		Keywords: []Keyword{
			{Name: "ACTION", Flag: "action", Help: "what to do", Unsupported: []string{"MOVE", "PREPMOVE", "BOX", "UNBOX"},
				Choices: []string{"MEMBERS", "DATA", "POLICY", "OVERRIDES", "ADJUST", "RESET", "DEFAULT", "EXCLUDE", "AVOID", "INCLUDE", "PACIFY", "ACTIVATE", "RECYCLE", "CANCEL"}},
			{Name: "SYSTEMS", Value: "(system...)", List: true, Flag: "systems", Help: "the systems to exclude, avoid or include"},
			{Name: "MEMBERS", Value: "(member|system...)", List: true, Flag: "members", Help: "the members whose preference is adjusted"},
			{Name: "PREF", Value: "(number...)", List: true, Flag: "pref", Help: "their preferences, from 0 to 3200; one number serves for all"},
			{Name: "AVTGT", Value: "number|*ALL", Help: "how many members of a SERVER group run; -n is all but n"},
			{Name: "SATTGT", Value: "number|*ALL", Help: "how many are enough"},
			{Name: "CHUNK", Value: "number", Help: "how many members a recycle restarts at a time; 1 by default"},
			commentKeyword, multipleKeyword, feedbackKeyword,
		},
		Unsupported: unsupported("ROLES", nil),
		Examples: []Example{
			{"MOVXHUB", "the members and their preferences"},
			{"MOVXHUB/APG ACTION=ADJUST MEMBERS=(HUBTEMS/APL/SYS1,HUBTEMS/APL/SYS2) PREF=(900,700)", "go to SYS1 at the next recycle"},
			{"ACTION=EXCLUDE SYSTEMS=SYS2", "drain SYS2 for maintenance"},
			{"ACTION=INCLUDE SYSTEMS=SYS2", "end that"},
			{"ACTION=OVERRIDES", "all that operators have changed in groups"},
		},
		changes: func(c *Command) bool {
			return c.has("ACTION") && !c.has("ACTION", "MEMBERS", "DATA", "POLICY", "OVERRIDES")
		},
		run: (*call).groupCommand,
	}
}

func (x *call) groupCommand() error {
	action := x.value("ACTION", "MEMBERS")
	draining := x.has("ACTION", "EXCLUDE", "AVOID", "INCLUDE")
	switch {
	case action == "OVERRIDES":
		return x.listGroupOverrides()
	case !x.Changes():
		return x.showGroups(action)
	case draining && len(x.positional) == 0:
		for _, group := range x.statuses() {
			if group.Nature == policy.Move || group.Nature == policy.Server {
				x.goals = append(x.goals, goal{ID: group.ID(), Until: untilSettled})
			}
		}
		return x.drain(action, "")
	}
	if err := x.operands(1, -1); err != nil {
		return err
	}
	groups, err := x.pickGroups(x.positional, policy.Move, policy.Server)
	if err != nil {
		return err
	}
	for _, group := range groups {
		x.goals = append(x.goals, goal{ID: group.ID(), Until: untilSettled})
		switch {
		case draining:
			err = x.drain(action, group.Name)
		case action == "DEFAULT":
			x.restoreDefaults(group.Name)
		case action == "RECYCLE":
			err = x.recycle(group)
		case action == "CANCEL":
			err = x.cancelRecycle(group)
		default:
			err = x.adjust(action, group)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// drain applies to one group or, if that is empty, to all.
func (x *call) drain(action string, group policy.Name) error {
	systems, err := x.systems("SYSTEMS")
	if err != nil {
		return err
	}
	if len(systems) == 0 {
		return usage("ACTION=%s needs SYSTEMS=(system...)", action)
	}
	scope := either(group == "", "all groups", x.name(state.ID{Name: group}))
	for _, system := range systems {
		about := either(group == "", systemID(system), state.ID{Name: group})
		if action != "INCLUDE" {
			x.put(about, &state.Drained{System: system, Group: group, Drain: state.Drain(action), Note: x.note()})
			x.say("%s is %s for %s.", system, either(action == "EXCLUDE", "excluded", "avoided"), scope)
			continue
		}
		if group != "" && x.State.Drained[state.ID{System: system}] != nil {
			return refused("%s is drained for all groups. Remedy: sysplex INGGROUP ACTION=INCLUDE SYSTEMS=%[1]s", system)
		}
		for _, drained := range sorted(x.State.Drained) {
			if drained.System == system && (group == "" || drained.Group == group) {
				x.delete(about, drained)
			}
		}
		x.say("%s is included for %s.", system, scope)
	}
	return nil
}

func systemID(system policy.System) state.ID {
	return state.ID{Name: policy.Name(system), System: system}
}

func (x *call) restoreDefaults(group policy.Name) {
	id := state.ID{Name: group}
	for _, override := range x.overrides() {
		if override.Resource == id && override.ofGroup {
			x.delete(id, override.record)
		}
	}
	x.say("%s is as the policy has it.", x.name(id))
}

func (x *call) adjust(action string, group manager.Status) error {
	adjustment := state.Adjustment{Group: group.Name}
	old := x.State.Adjustments[group.Name]
	if old != nil {
		adjustment = *old
	}
	adjustment.Note = x.note()
	switch action {
	case "PACIFY", "ACTIVATE":
		adjustment.Pacified = action == "PACIFY"
		x.say("%s is %s.", group.FullName(), either(adjustment.Pacified, "pacified", "active"))
	case "RESET":
		adjustment.Preferences, adjustment.AvailabilityTarget, adjustment.SatisfactoryTarget = nil, nil, nil
		x.say("%s has the policy's preferences and targets.", group.FullName())
	default:
		if !x.has("MEMBERS") && !x.has("PREF") && !x.has("AVTGT") && !x.has("SATTGT") {
			return usage("ACTION=ADJUST needs MEMBERS and PREF, AVTGT or SATTGT")
		}
		if err := x.adjustPreferences(&adjustment, group); err != nil {
			return err
		}
		if err := x.adjustTarget("AVTGT", &adjustment.AvailabilityTarget, group); err != nil {
			return err
		}
		if err := x.adjustTarget("SATTGT", &adjustment.SatisfactoryTarget, group); err != nil {
			return err
		}
	}
	if adjustment.Pacified || len(adjustment.Preferences) > 0 || adjustment.AvailabilityTarget != nil || adjustment.SatisfactoryTarget != nil {
		x.put(group.ID(), &adjustment)
	} else if old != nil {
		x.delete(group.ID(), old)
	}
	return nil
}

func (x *call) adjustPreferences(adjustment *state.Adjustment, group manager.Status) error {
	names, values := x.values("MEMBERS"), x.values("PREF")
	if len(values) != len(names) && (len(values) != 1 || len(names) == 0) {
		return usage("MEMBERS has %d values and PREF has %d: give each member a preference", len(names), len(values))
	}
	preferences := map[state.ID]int{}
	maps.Copy(preferences, adjustment.Preferences)
	for i, name := range names {
		value, err := number("PREF", values[min(i, len(values)-1)], 0, policy.MaxPreference)
		if err != nil {
			return err
		}
		members, err := x.members(group, name)
		if err != nil {
			return err
		}
		for _, member := range members {
			if preferences[member.Member] = value; value == member.Policy {
				delete(preferences, member.Member)
			}
			x.say("%s has preference %d in %s.", x.name(member.Member), value, group.FullName())
		}
	}
	adjustment.Preferences = preferences
	return nil
}

func (x *call) adjustTarget(keyword string, target **policy.Target, group manager.Status) error {
	text := x.value(keyword, "")
	if text == "" {
		return nil
	}
	if group.Nature != policy.Server {
		return usage("%s applies only to SERVER groups, and %s is a %s group", keyword, group.FullName(), group.Nature)
	}
	members, n := len(x.Graph.Members(group.ID())), 0
	if text != "*ALL" {
		var err error
		if n, err = number(keyword, text, 1-members, members); err != nil {
			return err
		}
		if n == 0 {
			return usage("%s cannot be 0: to stop every member, use INGREQ %s REQ=STOP", keyword, group.FullName())
		}
	}
	*target = new(policy.Target(n))
	x.say("%s has %s=%s.", group.FullName(), keyword, text)
	return nil
}

func (x *call) recycle(group manager.Status) error {
	if under := x.State.Recycles[group.Name]; under != nil {
		return refused("%s is being recycled already (%s). Remedy: sysplex INGGROUP %[1]s ACTION=CANCEL", group.FullName(), x.signed(under.Note))
	}
	members := x.Graph.Members(group.ID())
	chunk, err := number("CHUNK", x.value("CHUNK", "1"), 1, len(members))
	if err != nil {
		return err
	}
	running := keep(members, x.running)
	if len(running) == 0 {
		return refused("no member of %s runs, so there is nothing to recycle", group.FullName())
	}
	x.put(group.ID(), &state.Recycle{Group: group.Name, Chunk: chunk, Pending: running, Note: x.note()})
	x.say("%s is being recycled, %d at a time: %s.", group.FullName(), chunk, join(x.names(running)))
	return nil
}

func (x *call) cancelRecycle(group manager.Status) error {
	recycle := x.State.Recycles[group.Name]
	if recycle == nil {
		return refused("%s is not being recycled", group.FullName())
	}
	x.delete(group.ID(), recycle)
	x.say("The recycle of %s is cancelled.", group.FullName())
	return nil
}
