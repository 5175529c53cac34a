package manager

import (
	"slices"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Compile spreads a checked policy over the systems. A nil policy has no resources.
func Compile(p *policy.Policy, systems []state.System) *Graph {
	if p == nil {
		p = &policy.Policy{}
	}
	g := &Graph{policy: p, definitions: make(map[policy.Name]*definition, len(p.Applications)+len(p.Groups))}
	for _, system := range systems {
		if !system.Witness {
			g.systems = append(g.systems, system.Name)
		}
	}
	slices.Sort(g.systems)
	g.define()
	for _, d := range g.sorted {
		g.instantiate(d)
	}
	g.partition()
	conditions := policy.Conditions()
	for _, d := range g.sorted {
		g.relate(d, conditions)
		markStrays(d)
	}
	for _, i := range g.islands {
		i.first, g.size = g.size, g.size+len(i.nodes)
	}
	return g
}

func (g *Graph) define() {
	calendars := make(map[policy.Name]*calendar)
	for _, schedule := range g.policy.Schedules {
		calendars[schedule.Name] = newCalendar(schedule)
	}
	for _, application := range g.policy.Applications {
		g.sorted = append(g.sorted, &definition{Resource: &application.Resource, application: application, fingerprint: application.Fingerprint()})
	}
	for _, group := range g.policy.Groups {
		g.sorted = append(g.sorted, &definition{Resource: &group.Resource, spec: group})
	}
	slices.SortFunc(g.sorted, func(a, b *definition) int { return state.ID{Name: a.Name}.Compare(state.ID{Name: b.Name}) })
	for _, d := range g.sorted {
		d.calendar = calendars[d.Schedule]
		g.definitions[d.Name] = d
	}
	for _, group := range g.policy.Groups {
		d := g.definitions[group.Name]
		for _, name := range group.ApartFrom {
			other := g.definitions[name]
			d.yieldsTo = append(d.yieldsTo, other)
			other.displaces = append(other.displaces, d)
		}
	}
}

// instantiate makes the nodes of a definition, after those of its members.
func (g *Graph) instantiate(d *definition) {
	if d.instances != nil {
		return
	}
	if !d.perSystem() {
		d.instances = []*node{{definition: d, id: state.ID{Name: d.Name}, host: sysplexWide}}
		g.enrolAll(d.instances[0])
		return
	}
	d.instances = make([]*node, len(g.systems))
	var parts []*definition
	for _, member := range d.memberReferences() {
		parts = append(parts, g.definitions[member.Name])
		g.instantiate(g.definitions[member.Name])
	}
	nodes, members := make([]node, len(g.systems)), make([]*node, len(g.systems)*len(parts))
	for host, system := range g.systems {
		if !d.allows(system) || slices.ContainsFunc(parts, func(part *definition) bool { return part.instances[host] == nil }) {
			continue
		}
		n := &nodes[host]
		*n = node{definition: d, id: state.ID{Name: d.Name, System: system}, host: host, members: members[host*len(parts):][:0:len(parts)]}
		d.instances[host] = n
		for _, part := range parts {
			n.enrol(part.instances[host])
		}
	}
}

func (d *definition) memberReferences() []policy.Reference {
	if d.spec == nil {
		return nil
	}
	return d.spec.Members
}

func (d *definition) allows(system policy.System) bool {
	return system == "" || len(d.Systems) == 0 || slices.Contains(d.Systems, system)
}

// enrolAll gives a sysplex-wide group every instance that its member list matches.
func (g *Graph) enrolAll(group *node) {
	for _, reference := range group.spec.Members {
		member := g.definitions[reference.Name]
		g.instantiate(member)
		for n := range member.nodes() {
			if (reference.System == "" || reference.System == n.id.System) && group.allows(n.id.System) {
				group.enrol(n)
			}
		}
	}
}

func (n *node) enrol(member *node) {
	if member.group == n {
		return
	}
	n.members = append(n.members, member)
	if !n.isPassive() {
		member.group = n
		member.preference = preferenceOf(n.spec, member.id)
	}
}

func preferenceOf(group *policy.Group, member state.ID) int {
	value, best := policy.DefaultPreference, -1
	for _, preference := range group.Preferences {
		precision := 0
		if preference.Member != "" {
			precision += 2
		}
		if preference.System != "" {
			precision++
		}
		matches := (preference.Member == "" || preference.Member == member.Name) && (preference.System == "" || preference.System == member.System)
		if matches && precision > best {
			value, best = preference.Value, precision
		}
	}
	return value
}

// relate makes the edges from the instances of a definition to their supporters.
func (g *Graph) relate(d *definition, conditions map[policy.Condition]policy.Test) {
	edges := make([]edge, 0, len(d.Relationships)*len(d.instances))
	// Most lists have one edge, and take it from here without an allocation of their own.
	singles := make([]*edge, 0, cap(edges))
	for _, relationship := range d.Relationships {
		r := &rule{relationship, conditions[relationship.Condition]}
		if r.isParent() {
			r.test = policy.Test{Phases: policy.PhaseAvailable}
		}
		for dependent := range d.nodes() {
			edges = append(edges, edge{r, dependent, g.supporter(dependent, relationship.Supporter)})
			e := &edges[len(edges)-1]
			singles = append(singles, e)
			single := slices.Clip(singles[len(singles)-1:])
			dependent.supporters = extend(dependent.supporters, single)
			e.supporter.dependents = extend(e.supporter.dependents, single)
		}
	}
}

func extend(list, more []*edge) []*edge {
	if list == nil {
		return more
	}
	return append(list, more...)
}

func (g *Graph) supporter(dependent *node, reference policy.Reference) *node {
	d := g.definitions[reference.Name]
	id := state.ID{Name: reference.Name, System: reference.System}
	var found *node
	if reference.System == policy.SameSystem && d.perSystem() && dependent.host != sysplexWide {
		id.System, found = dependent.id.System, d.instances[dependent.host]
	} else {
		found = g.node(id)
	}
	if found == nil {
		found = &node{definition: d, id: id, host: sysplexWide, missing: true}
		d.island.add(found)
	}
	return found
}

// markStrays keeps down the instances that would otherwise run beside the one that a group chooses.
func markStrays(d *definition) {
	chosen := false
	for n := range d.nodes() {
		group, _ := n.chooser()
		chosen = chosen || group != nil
	}
	for n := range d.nodes() {
		group, _ := n.chooser()
		n.stray = chosen && group == nil
	}
}
