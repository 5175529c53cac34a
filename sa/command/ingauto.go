package command

import (
	"strings"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

var flagNames = []string{"AUTOMATION", "START", "RECOVERY", "TERMINATE"}

// flagField points at the field that is true while a flag is off.
func flagField(flags *state.Flags, name string) *bool {
	return map[string]*bool{"AUTOMATION": &flags.NoAutomation, "START": &flags.NoStart, "RECOVERY": &flags.NoRecovery, "TERMINATE": &flags.NoStop}[name]
}

func flagsOff(flags state.Flags) []string {
	return keep(flagNames, func(name string) bool { return *flagField(&flags, name) })
}

func flagLetters(flags state.Flags) string {
	var letters strings.Builder
	for _, name := range flagNames {
		letters.WriteString(either(*flagField(&flags, name), "-", name[:1]))
	}
	return letters.String()
}

// flags returns a copy of a resource's flags.
func (s Situation) flags(id state.ID) state.Flags {
	if flags := s.State.Flags[id]; flags != nil {
		return *flags
	}
	return state.Flags{ID: id}
}

// putFlags leaves no record of flags that are all as the policy has them.
func (x *call) putFlags(flags state.Flags) {
	flags.Note = x.note()
	if len(flagsOff(flags)) > 0 || flags.Thresholds != nil {
		x.put(flags.ID, &flags)
	} else if old := x.State.Flags[flags.ID]; old != nil {
		x.delete(flags.ID, old)
	}
}

func ingauto() Spec {
	return Spec{
		Verb: "INGAUTO", Operands: "ON|OFF|RESET RESOURCE...",
		Summary: "Turn a resource's automation flags on or off",
		Detail: "With AUTOMATION off a resource gets no orders. START and TERMINATE withhold one kind each, and RECOVERY the restart after a failure. " +
			"RESET turns them all on. DISPSTAT and INGVOTE show them.",
		Words: []string{"ON", "OFF", "RESET"},
		Keywords: []Keyword{
			{Name: "FLAG", Choices: flagNames, Unsupported: []string{"INITSTART", "RESTART"}, List: true, Flag: "flag", Help: "which flags; AUTOMATION by default"},
			commentKeyword, multipleKeyword,
		},
		Unsupported: unsupported("EXITS LOG SCOPE", map[string]string{"INTERVAL": "INGSUSPD takes EXPIRE"}),
		Examples:    []Example{{"OFF RTEMS/APL/SYS1 FLAG=RECOVERY", "leave it down if it fails"}, {"RESET RTEMS/APL/SYS1", "automate it fully again"}},
		changes:     always, run: (*call).automate,
	}
}

func (x *call) automate() error {
	word, err := x.word(0)
	if err != nil {
		return err
	}
	if err := x.operands(2, -1); err != nil {
		return err
	}
	names := x.values("FLAG")
	if names == nil {
		names = either(word == "RESET", flagNames, flagNames[:1])
	}
	return x.setFlags(x.positional[1:], names, word != "OFF")
}

func (x *call) setFlags(resources, names []string, on bool) error {
	ids, err := x.flagged(resources, on, manager.TypeApplication, manager.TypeGroup)
	for _, id := range ids {
		flags := x.flags(id)
		for _, name := range names {
			*flagField(&flags, name) = !on
		}
		x.putFlags(flags)
		x.say("%s has %s %s.", x.name(id), join(names), either(on, "on", "off"))
	}
	return err
}

// flagged resolves the resources whose flags change. To undo, it prefers those that have any.
func (x *call) flagged(names []string, undo bool, types ...manager.Type) ([]state.ID, error) {
	var ids []state.ID
	if undo {
		records, err := matching(x, names, sorted(x.State.Flags), func(f *state.Flags) state.ID { return f.ID })
		for _, record := range records {
			ids = append(ids, record.ID)
		}
		if err != nil || len(ids) > 0 {
			return ids, err
		}
	}
	resources, err := x.pick(names, types...)
	for _, resource := range resources {
		ids = append(ids, resource.ID())
	}
	return ids, err
}
