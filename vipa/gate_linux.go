package vipa

import (
	"errors"
	"net/netip"
	"time"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"golang.org/x/sys/unix"
)

// gate has nftables drop the traffic of an address that is in the set "held" but not in the set "live".
// The elements of "live" time out with the lease.
type gate struct {
	conn    *nftables.Conn
	ip, arp *nftables.Table
	sets    []gateSets
}

type gateSets struct {
	held, live *nftables.Set
	bits       int
}

func newGate(name string) *gate {
	g := &gate{
		ip:  &nftables.Table{Name: name, Family: nftables.TableFamilyINet},
		arp: &nftables.Table{Name: name, Family: nftables.TableFamilyARP},
	}
	pair := func(table *nftables.Table, version string, key nftables.SetDatatype) gateSets {
		return gateSets{
			held: &nftables.Set{Table: table, Name: "held" + version, KeyType: key},
			live: &nftables.Set{Table: table, Name: "live" + version, KeyType: key, HasTimeout: true},
			bits: int(key.Bytes) * 8,
		}
	}
	g.sets = []gateSets{pair(g.ip, "4", nftables.TypeIPAddr), pair(g.ip, "6", nftables.TypeIP6Addr), pair(g.arp, "4", nftables.TypeIPAddr)}
	return g
}

// commit sends one transaction. The connection lasts, because closing one waits for an RCU grace period.
func (g *gate) commit(build func() error) (err error) {
	if g.conn == nil {
		if g.conn, err = nftables.New(nftables.AsLasting()); err != nil {
			return err
		}
	}
	if err = build(); err == nil {
		err = g.conn.Flush()
	}
	if err != nil {
		go g.conn.CloseLasting() //nolint:errcheck // it is dropped because answers may be left unread in it
		g.conn = nil
	}
	return err
}

// set lets exactly these addresses pass for the time that is left, and blocks them after it.
func (g *gate) set(addresses []netip.Addr, left time.Duration) error {
	if err := g.commit(func() error { return g.fill(addresses, left) }); err == nil {
		return nil
	}
	// A reload of the firewall takes the tables away.
	return g.install(addresses, left)
}

func (g *gate) install(addresses []netip.Addr, left time.Duration) error {
	return g.commit(func() error {
		g.deleteTables()
		g.conn.AddTable(g.ip)
		g.conn.AddTable(g.arp)
		for _, sets := range g.sets {
			if err := errors.Join(g.conn.AddSet(sets.held, nil), g.conn.AddSet(sets.live, nil)); err != nil {
				return err
			}
		}
		g.addRules()
		return g.fill(addresses, left)
	})
}

func (g *gate) deleteTables() {
	for _, table := range []*nftables.Table{g.ip, g.arp} {
		g.conn.AddTable(table) // deleting a missing table would fail the transaction
		g.conn.DelTable(table)
	}
}

func (g *gate) fill(addresses []netip.Addr, left time.Duration) error {
	// The kernel counts in ticks of up to 10 ms, and takes a timeout of none to mean for ever.
	const shortest = 10 * time.Millisecond
	for _, sets := range g.sets {
		g.conn.FlushSet(sets.held)
		g.conn.FlushSet(sets.live)
		var elements []nftables.SetElement
		for _, address := range addresses {
			if address.BitLen() == sets.bits {
				elements = append(elements, nftables.SetElement{Key: address.AsSlice(), Timeout: left})
			}
		}
		if len(elements) == 0 {
			continue
		}
		err := g.conn.SetAddElements(sets.held, elements)
		if err == nil && left >= shortest {
			err = g.conn.SetAddElements(sets.live, elements)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *gate) addRules() {
	const (
		network, transport       = expr.PayloadBaseNetworkHeader, expr.PayloadBaseTransportHeader
		source4, destination4    = 12, 16
		source6, destination6    = 8, 24
		arpSender, arpTarget     = 14, 24
		arpInput, arpOutput      = 0, 1
		solicitation, advertised = 135, 136
	)
	ip4, ip6, arp := g.sets[0], g.sets[1], g.sets[2]
	for _, way := range []struct {
		name           string
		hook, arpHook  nftables.ChainHook
		ip4, ip6, arp  uint32
		neighbourEvent byte
	}{
		{"input", unix.NF_INET_LOCAL_IN, arpInput, destination4, destination6, arpTarget, solicitation},
		{"output", unix.NF_INET_LOCAL_OUT, arpOutput, source4, source6, arpSender, advertised},
	} {
		chain := g.addChain(g.ip, way.name, way.hook)
		g.addDrop(chain, ip4, network, way.ip4, meta(expr.MetaKeyNFPROTO), equals(unix.NFPROTO_IPV4))
		g.addDrop(chain, ip6, network, way.ip6, meta(expr.MetaKeyNFPROTO), equals(unix.NFPROTO_IPV6))
		g.addDrop(chain, ip6, transport, neighbourTargetOffset,
			meta(expr.MetaKeyL4PROTO), equals(unix.IPPROTO_ICMPV6),
			&expr.Payload{DestRegister: 1, Base: transport, Len: 1}, equals(way.neighbourEvent))
		g.addDrop(g.addChain(g.arp, way.name, way.arpHook), arp, network, way.arp)
	}
}

func meta(key expr.MetaKey) expr.Any { return &expr.Meta{Key: key, Register: 1} }
func equals(value byte) expr.Any {
	return &expr.Cmp{Op: expr.CmpOpEq, Register: 1, Data: []byte{value}}
}

func (g *gate) addChain(table *nftables.Table, name string, hook nftables.ChainHook) *nftables.Chain {
	return g.conn.AddChain(&nftables.Chain{Table: table, Name: name, Type: nftables.ChainTypeFilter, Hooknum: &hook, Priority: nftables.ChainPriorityFilter})
}

// addDrop drops the packets that meet the conditions and have an expired address at the offset.
func (g *gate) addDrop(chain *nftables.Chain, sets gateSets, base expr.PayloadBase, offset uint32, conditions ...expr.Any) {
	g.conn.AddRule(&nftables.Rule{Table: chain.Table, Chain: chain, Exprs: append(conditions,
		&expr.Payload{DestRegister: 1, Base: base, Offset: offset, Len: uint32(sets.bits / 8)},
		&expr.Lookup{SourceRegister: 1, SetName: sets.held.Name, SetID: sets.held.ID},
		&expr.Lookup{SourceRegister: 1, SetName: sets.live.Name, SetID: sets.live.ID, Invert: true},
		&expr.Verdict{Kind: expr.VerdictDrop},
	)})
}

func (g *gate) remove() error {
	err := g.commit(func() error {
		g.deleteTables()
		return nil
	})
	if err != nil {
		return err
	}
	return g.conn.CloseLasting()
}
