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
	g.relate()
	for _, d := range g.sorted {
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
	for i, d := range g.sorted {
		d.index, d.calendar = i, calendars[d.Schedule]
		g.definitions[d.Name] = d
	}
	for _, group := range g.policy.Groups {
		d := g.definitions[group.Name]
		for _, member := range group.Members {
			d.parts = append(d.parts, g.definitions[member.Name])
		}
		for _, name := range group.ApartFrom {
			other := g.definitions[name]
			d.yieldsTo = append(d.yieldsTo, other)
			other.displaces = append(other.displaces, d)
		}
	}
	for _, d := range g.sorted {
		d.leansOn = slices.Concat(d.parts, d.yieldsTo)
		for _, relationship := range d.Relationships {
			d.leansOn = append(d.leansOn, g.definitions[relationship.Supporter.Name])
		}
	}
}

// instantiate makes the nodes of a definition, after those of its members.
func (g *Graph) instantiate(d *definition) {
	if d.instances != nil {
		return
	}
	for _, part := range d.parts {
		g.instantiate(part)
	}
	if !d.perSystem() {
		d.instances = []*node{{definition: d, system: new(policy.System), host: sysplexWide}}
		d.instances[0].enrolAll()
		return
	}
	d.instances = make([]*node, len(g.systems))
	nodes, members := make([]node, len(g.systems)), make([]*node, len(g.systems)*len(d.parts))
	for host, system := range g.systems {
		if !d.allows(system) || slices.ContainsFunc(d.parts, func(part *definition) bool { return part.instances[host] == nil }) {
			continue
		}
		n := &nodes[host]
		n.definition, n.system, n.host = d, &g.systems[host], int32(host)
		n.members = members[host*len(d.parts):][:0:len(d.parts)]
		d.instances[host] = n
		for _, part := range d.parts {
			n.enrol(part.instances[host])
		}
	}
}

func (d *definition) allows(system policy.System) bool {
	return system == "" || len(d.Systems) == 0 || slices.Contains(d.Systems, system)
}

// enrolAll gives a sysplex-wide group every instance that its member list matches.
func (n *node) enrolAll() {
	for i, reference := range n.spec.Members {
		if reference.System == "" {
			n.members = slices.Grow(n.members, len(n.parts[i].instances))
		}
		for member := range n.parts[i].nodes() {
			if (reference.System == "" || reference.System == *member.system) && n.allows(*member.system) {
				n.enrol(member)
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
		member.preference = int32(preferenceOf(n.spec, member.id()))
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

// relate makes the edges from all instances to their supporters.
func (g *Graph) relate() {
	count := 0
	for _, d := range g.sorted {
		count += len(d.Relationships) * d.count()
	}
	edges, conditions := make([]edge, 0, count), policy.Conditions()
	for _, d := range g.sorted {
		for _, relationship := range d.Relationships {
			r := &rule{relationship, conditions[relationship.Condition]}
			if r.isParent() {
				r.test = policy.Test{Phases: policy.PhaseAvailable}
			}
			other := g.definitions[r.Supporter.Name]
			for dependent := range d.nodes() {
				edges = append(edges, edge{rule: r, dependent: dependent, supporter: g.supporter(dependent, other, r.Supporter.System)})
			}
		}
	}
	// Each goes to the front of its lists, so they end up in the order of the policy.
	for i := len(edges) - 1; i >= 0; i-- {
		e := &edges[i]
		e.nextSupporter, e.dependent.firstSupporter = e.dependent.firstSupporter, e
		e.nextDependent, e.supporter.firstDependent = e.supporter.firstDependent, e
	}
}

func (g *Graph) supporter(dependent *node, d *definition, system policy.System) *node {
	var found *node
	if system == policy.SameSystem && d.perSystem() && dependent.host != sysplexWide {
		system, found = *dependent.system, d.instances[dependent.host]
	} else {
		found = g.node(state.ID{Name: d.Name, System: system})
	}
	if found == nil {
		found = missingNode(d, system)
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
