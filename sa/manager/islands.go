package manager

import (
	"slices"

	"github.com/sysplex/sysplex/sa/policy"
)

// partition divides the definitions into islands and puts each island's nodes in order.
func (g *Graph) partition() {
	neighbours := make([][]*definition, len(g.sorted))
	for _, d := range g.sorted {
		for _, other := range d.leansOn {
			neighbours[d.index] = append(neighbours[d.index], other)
			neighbours[other.index] = append(neighbours[other.index], d)
		}
	}
	var spread func(*definition, *island)
	spread = func(d *definition, to *island) {
		if d.island != nil {
			return
		}
		d.island = to
		for _, other := range neighbours[d.index] {
			spread(other, to)
		}
	}
	for _, d := range g.sorted {
		if d.island == nil {
			g.islands = append(g.islands, &island{index: len(g.islands), name: d.Name})
			spread(d, g.islands[len(g.islands)-1])
		}
	}
	sizes := make([]int, len(g.islands))
	for _, d := range g.sorted {
		sizes[d.island.index] += len(d.instances)
	}
	for _, i := range g.islands {
		i.nodes = make([]*node, 0, sizes[i.index])
	}
	for _, d := range g.postOrder(func(d *definition) []*definition { return d.parts }) {
		for n := range d.nodes() {
			d.island.add(n)
		}
	}
	g.orderVoters()
}

func (i *island) add(n *node) {
	n.index = int32(len(i.nodes))
	i.nodes = append(i.nodes, n)
}

// orderVoters settles who wins among default votes, which are all equal: first come the resources
// that want another one down, and otherwise a group is placed before those that follow it.
func (g *Graph) orderVoters() {
	order := g.postOrder(func(d *definition) []*definition {
		var first []*definition
		for _, other := range d.leansOn {
			first = append(first, other)
			for n := range other.nodes() {
				for n.group != nil && n.group.definition != d {
					n = n.group
				}
				first = append(first, n.definition)
				break
			}
		}
		return first
	})
	conditions := policy.Conditions()
	var evicts func(*definition) bool
	evicts = func(d *definition) bool {
		return slices.ContainsFunc(d.parts, evicts) || slices.ContainsFunc(d.Relationships, func(r policy.Relationship) bool {
			return (r.Kind == policy.MakeAvailable || r.Kind == policy.MakeUnavailable) && !r.Passive && !conditions[r.Condition].WantsUp()
		})
	}
	for _, first := range []bool{true, false} {
		for _, d := range order {
			if d.isPassive() || evicts(d) != first {
				continue
			}
			for n := range d.nodes() {
				if n.group == nil {
					d.island.voters = append(d.island.voters, n)
				}
			}
		}
	}
}

// postOrder lists every definition after those that must come before it, as far as cycles allow.
func (g *Graph) postOrder(before func(*definition) []*definition) []*definition {
	order := make([]*definition, 0, len(g.sorted))
	seen := make([]bool, len(g.sorted))
	var visit func(*definition)
	visit = func(d *definition) {
		if seen[d.index] {
			return
		}
		seen[d.index] = true
		for _, other := range before(d) {
			visit(other)
		}
		order = append(order, d)
	}
	for _, d := range g.sorted {
		visit(d)
	}
	return order
}
