package command

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

// override is something other than a request that an operator did and that still has an effect.
type override struct {
	// Resource is a system for a drain of all groups, and may be a schedule.
	Resource state.ID `json:"resource"`
	Kind     string   `json:"kind"`
	Effect   string   `json:"effect"`
	// Undo is the command that takes it back.
	Undo string `json:"undo"`
	state.Note

	record  state.Record
	ofGroup bool
}

func (s Situation) overrides() []override {
	return slices.Concat(s.groupOverrides(), s.resourceOverrides())
}

func (s Situation) groupOverrides() []override {
	var all []override
	add := func(record state.Record, id state.ID, kind, effect, undo string, note state.Note) {
		if _, exists := s.Plan.Status(id); !exists && id.System == "" {
			undo = "INGGROUP " + string(id.Name) + " ACTION=DEFAULT"
		}
		all = append(all, override{id, kind, effect, undo, note, record, true})
	}
	for _, r := range sorted(s.State.Moves) {
		effect := "to " + place(r.To) + either(r.Prepared, " when it next stops", "")
		add(r, state.ID{Name: r.Group}, "MOVE", effect, fmt.Sprintf("INGMOVE %s ACTION=RESET", r.Group), r.Note)
	}
	for _, r := range sorted(s.State.Adjustments) {
		if numbers := adjustedNumbers(r); numbers != "" {
			add(r, state.ID{Name: r.Group}, "ADJUST", numbers, fmt.Sprintf("INGGROUP %s ACTION=RESET", r.Group), r.Note)
		}
		if r.Pacified {
			add(r, state.ID{Name: r.Group}, "PACIFY", "keeps its members", fmt.Sprintf("INGGROUP %s ACTION=ACTIVATE", r.Group), r.Note)
		}
	}
	for _, r := range sorted(s.State.Recycles) {
		effect := fmt.Sprintf("%d members to go", len(r.Pending)+len(r.Current))
		add(r, state.ID{Name: r.Group}, "RECYCLE", effect, fmt.Sprintf("INGGROUP %s ACTION=CANCEL", r.Group), r.Note)
	}
	for _, r := range sorted(s.State.Drained) {
		if r.Group == "" {
			add(r, systemID(r.System), string(r.Drain), "for all groups", fmt.Sprintf("INGGROUP ACTION=INCLUDE SYSTEMS=%s", r.System), r.Note)
		} else {
			add(r, state.ID{Name: r.Group}, string(r.Drain), string(r.System), fmt.Sprintf("INGGROUP %s ACTION=INCLUDE SYSTEMS=%s", r.Group, r.System), r.Note)
		}
	}
	return all
}

func adjustedNumbers(a *state.Adjustment) string {
	var parts []string
	for _, member := range slices.SortedFunc(maps.Keys(a.Preferences), state.ID.Compare) {
		parts = append(parts, fmt.Sprintf("%s=%d", member, a.Preferences[member]))
	}
	if t := a.AvailabilityTarget; t != nil {
		parts = append(parts, "AVTGT="+either(*t == 0, "*ALL", fmt.Sprint(*t)))
	}
	if t := a.SatisfactoryTarget; t != nil {
		parts = append(parts, "SATTGT="+either(*t == 0, "*ALL", fmt.Sprint(*t)))
	}
	return strings.Join(parts, " ")
}

func (s Situation) resourceOverrides() []override {
	var all []override
	add := func(id state.ID, kind, effect, undo string, note state.Note) {
		all = append(all, override{Resource: id, Kind: kind, Effect: effect, Undo: fmt.Sprintf(undo, s.name(id)), Note: note})
	}
	for _, r := range sorted(s.State.Suspensions) {
		effect := either(r.Dependents, "with its dependents", "alone") + either(r.Expires.IsZero(), "", " until "+s.when(r.Expires))
		add(r.ID, "SUSPEND", effect, "INGSUSPD %s REQ=RESUME", r.Note)
	}
	for _, r := range sorted(s.State.Flags) {
		if off := flagsOff(*r); len(off) > 0 {
			add(r.ID, "FLAGS", strings.Join(off, " ")+" off", "INGAUTO RESET %s", r.Note)
		}
		if t := r.Thresholds; t != nil {
			add(r.ID, "THRESHOLDS", "critical "+thresholdText(t.Critical), "INGTHRES %s REQ=DEL", r.Note)
		}
	}
	for _, r := range sorted(s.State.Directives) {
		status, _ := s.Plan.Status(r.ID)
		if status.Agent == state.AgentCtlDown || r.Status == state.AgentCtlDown && live(status) {
			add(r.ID, "CTLDOWN", "does not start", "SETSTATE %s AUTODOWN", state.Note{Author: r.Author, Time: s.report(r.ID).Since})
		}
		if r.Health != "" && r.Health != state.HealthNormal && r.Health == status.Health {
			add(r.ID, "HEALTH", string(r.Health), "INGSET SET %s HEALTH=NORMAL", state.Note{Author: r.Author})
		}
	}
	for _, r := range sorted(s.State.ScheduleOverrides) {
		undo := fmt.Sprintf("INGSCHED %s REQ=DEL DATE=%s", r.Name, r.Date)
		all = append(all, override{Resource: state.ID{Name: r.Name}, Kind: "SCHEDULE", Effect: r.Date + " " + windowsText(r.Windows), Undo: undo, Note: r.Note})
	}
	return all
}

func (s Situation) overrideTable(overrides []override) *table.Table {
	t := table.New("Resource", "Kind", "Effect", "Undo with", "By")
	for _, o := range overrides {
		t.Add(s.name(o.Resource), o.Kind, o.Effect, o.Undo, s.signed(o.Note))
	}
	return t
}

func (x *call) listGroupOverrides() error {
	groups, err := x.findAll(x.positional)
	if err != nil {
		return err
	}
	overrides := keep(x.groupOverrides(), func(o override) bool {
		return len(x.positional) == 0 || o.Resource.System != "" ||
			slices.ContainsFunc(groups, func(group manager.Status) bool { return group.ID() == o.Resource })
	})
	x.print(x.overrideTable(overrides), "No group is overridden.")
	return x.show(overrides)
}
