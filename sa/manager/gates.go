package manager

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// startHindrance finds what holds back the start of an application that is wanted and down.
func (r *round) startHindrance(n *node) hindrance {
	if obstacle := r.assessor.obstacle(n); obstacle.exists() {
		return obstacle
	}
	if why := r.cell(n).restart; why != nil {
		return hindrance{cause: restartAwaited, other: why.origin}
	}
	// No override reaches this check: it is what keeps an exclusive application from running twice.
	if rival := r.rival(n); rival.exists() {
		return rival
	}
	if !r.overrides(n).Dependencies {
		for e := range n.inherited() {
			if r.holdsUpStart(e) || e.gatesStart() && e.test.WantsUp() && r.beingForced(e.supporter) {
				return hindrance{supporterAwaited, e.supporter, e}
			}
		}
	}
	return hindrance{}
}

func (r *round) beingForced(n *node) bool { return r.cell(n).live && r.forcedBy(n) != nil }

// rival finds something that must be down before an exclusive application starts.
func (r *round) rival(n *node) hindrance {
	for group, member := n.chooser(); group != nil; group, member = group.chooser() {
		if other := r.predecessor(group, member); other != nil {
			return hindrance{cause: predecessorAwaited, other: other}
		}
		if other := r.liveNeighbour(member, slices.Concat(group.yieldsTo, group.displaces)); other != nil {
			return hindrance{cause: neighbourAwaited, other: other}
		}
	}
	if n.application.NeedsProbe() {
		for other := range n.nodes() {
			if r.hosts[other.host].ready && r.state.CheckIns[*other.system].Probed[n.Name] != n.fingerprint {
				return hindrance{cause: probeAwaited, other: other}
			}
		}
	}
	if n.application.Exclusive {
		if id, found := r.leftover(n); found {
			stranger := &definition{Resource: &policy.Resource{Name: id.Name}, application: n.application}
			return hindrance{cause: leftoverAwaited, other: cmp.Or(r.onIsland(id), missingNode(stranger, id.System))}
		}
	}
	return hindrance{}
}

func (r *round) onIsland(id state.ID) *node {
	if n := r.graph.node(id); n != nil && n.island == r.island {
		return n
	}
	return nil
}

// predecessor finds a member that takes up the room that member needs in a serial group.
func (r *round) predecessor(group, member *node) *node {
	if group.spec.Parallel {
		return nil
	}
	room, _ := r.targets(group)
	var found *node
	for _, other := range group.members {
		if other != member && r.cell(other).claimed {
			room--
			if found == nil || !r.wantsUp(other) {
				found = other
			}
		}
	}
	if room > 0 {
		return nil
	}
	return found
}

// leftover finds an instance, started under an earlier policy, that holds one of n's VIPAs or is
// a copy of n that no group accounts for.
func (r *round) leftover(n *node) (state.ID, bool) {
	for _, address := range n.application.VIPAs {
		if holder, held := r.vipaHolders()[address]; held && holder != n.id() {
			return holder, true
		}
	}
	for host, other := range n.instances {
		id := state.ID{Name: n.Name, System: r.graph.systems[host]}
		if other == nil && r.observeInstance(id, &r.hosts[host], true).live || other != nil && other.stray && r.cell(other).live {
			return id, true
		}
	}
	return state.ID{}, false
}

func (p *Plan) vipaHolders() map[netip.Addr]state.ID {
	if p.holders != nil {
		return p.holders
	}
	p.holders = map[netip.Addr]state.ID{}
	for id, order := range p.state.Orders {
		if len(order.VIPAs) == 0 {
			continue
		}
		if h := p.hostNamed(id.System); h == nil || !p.observeInstance(id, h, true).live {
			continue
		}
		for _, address := range order.VIPAs {
			if other, held := p.holders[address]; !held || id.Compare(other) < 0 {
				p.holders[address] = id
			}
		}
	}
	return p.holders
}

func (p *Plan) hostNamed(name policy.System) *host {
	i, found := slices.BinarySearch(p.graph.systems, name)
	if !found {
		return nil
	}
	return &p.hosts[i]
}

// stopHindrance finds what holds back the stop of an application. The relationships of a group
// above it count only if that group is going down too, and not when one member takes over from another.
func (r *round) stopHindrance(n *node) hindrance {
	if r.overrides(n).Dependencies {
		return hindrance{}
	}
	for holder := n; holder != nil; holder = holder.group {
		c := r.cell(holder)
		if c.winner.start && c.restart == nil {
			break
		}
		if child := r.liveChild(holder); child != nil {
			return hindrance{cause: childAwaited, other: child}
		}
		// Nothing sends the votes for these conditions when a resource is only restarted,
		// and a system that is shutting down cannot wait for one that is not being worked on.
		for e := range holder.supporters() {
			if e.Kind == policy.MakeUnavailable && !c.winner.start && !r.holds(e) && (!r.hosts[n.host].leaving || r.underWay(e)) {
				return hindrance{supporterAwaited, e.supporter, e}
			}
		}
	}
	return hindrance{}
}

// underWay tells whether the supporter is heading for the status that the condition asks for.
func (r *round) underWay(e *edge) bool {
	if e.test.WantsUp() {
		return r.wantsUp(e.supporter) && !r.assessor.obstacle(e.supporter).exists()
	}
	return !r.wantsUp(e.supporter) && r.cell(e.supporter).live
}

func (r *round) liveChild(n *node) *node {
	for child := range n.children() {
		if r.cell(child).live {
			return child
		}
	}
	return nil
}
