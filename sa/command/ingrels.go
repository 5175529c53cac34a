package command

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

func ingrels() Spec {
	return Spec{
		Verb: "INGRELS", Operands: "[RESOURCE...]",
		Summary: "List or draw relationships",
		Detail:  "Dir is F (forward) where the resource depends on the other, and B (backward) where the other depends on it.",
		Keywords: []Keyword{
			{Name: "SHOW", Choices: []string{"EXPANDED", "COLLAPSED"}, Help: "with conditions (the default) or without"},
			{Name: "FORMAT", Choices: []string{"TABLE", "DOT"}, Flag: "format", Help: "DOT is a graph for Graphviz"},
		},
		Examples: []Example{{"HUBTEMS/APL/SYS1", "what it needs and what needs it"}, {"FORMAT=DOT", "the whole policy; pipe it to dot -Tsvg"}},
		run:      (*call).listRelationships,
	}
}

func (x *call) listRelationships() error {
	resources, err := x.findAll(x.positional)
	if err != nil {
		return err
	}
	collapsed := x.value("SHOW", "") == "COLLAPSED"
	var links []manager.Link
	seen := map[manager.Link]bool{}
	t := table.New("Resource", "Dir", "Relationship", "Other", "Observed")
	for _, resource := range resources {
		for _, link := range x.Graph.Links(resource.ID()) {
			if collapsed {
				link.Relationship, _, _ = strings.Cut(link.Relationship, "/")
			}
			if !seen[link] {
				links, seen[link] = append(links, link), true
			}
			x.addLink(t, resource, link)
		}
	}
	if x.value("FORMAT", "TABLE") == "DOT" {
		x.draw(resources, links)
	} else {
		x.print(t, "There are no relationships.")
	}
	return x.show(links)
}

func (s Situation) addLink(t *table.Table, resource manager.Status, link manager.Link) {
	forward := link.Dependent == resource.ID()
	other, _ := s.Plan.Status(either(forward, link.Supporter, link.Dependent))
	t.Add(resource.FullName(), either(forward, "F", "B"), linkLabel(link), other.FullName(), other.Observed)
}

func linkLabel(link manager.Link) string {
	return link.Relationship + either(link.Passive && !strings.Contains(link.Relationship, "Passive"), "/Passive", "")
}

func (x *call) draw(resources []manager.Status, links []manager.Link) {
	var ids []state.ID
	for _, resource := range resources {
		if resource.Type != manager.TypeSystem {
			ids = append(ids, resource.ID())
		}
	}
	for _, link := range links {
		ids = append(ids, link.Dependent, link.Supporter)
	}
	slices.SortFunc(ids, state.ID.Compare)
	x.say("digraph %s {", strconv.Quote(x.State.Policy.Sysplex))
	for _, id := range slices.Compact(ids) {
		status, _ := x.Plan.Status(id)
		colour := either(status.Compound != manager.CompoundSatisfactory, "lightsalmon", either(x.running(id), "palegreen", "white"))
		x.say("  %q [label=%q, shape=%s, style=filled, fillcolor=%s];", status.FullName(), status.FullName()+"\n"+string(status.Observed),
			either(status.Type == manager.TypeGroup, "folder", "box"), colour)
	}
	for _, link := range links {
		x.say("  %q -> %q [label=%q%s];", x.name(link.Dependent), x.name(link.Supporter), linkLabel(link), either(link.Passive, ", style=dashed", ""))
	}
	x.say("}")
}
