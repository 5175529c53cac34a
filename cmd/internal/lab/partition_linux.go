package lab

import (
	"fmt"
	"slices"
	"sync"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"golang.org/x/sys/unix"
)

// Cut silently drops every frame that goes from one of from to one of to, until Heal. The other
// direction stays open, carriers stay up, and a cut outlasts a host's reboot.
func (l *Lab) Cut(from, to []*Host) error {
	if l.network == nil {
		return ErrLoopback
	}
	return l.network.filter.drop(directions(from, to))
}

// Partition cuts both directions between two sets of hosts. Hosts in neither set reach both.
func (l *Lab) Partition(a, b []*Host) error {
	if l.network == nil {
		return ErrLoopback
	}
	return l.network.filter.drop(append(directions(a, b), directions(b, a)...))
}

// Isolate partitions h from all other hosts and the client, but for the exceptions.
func (l *Lab) Isolate(h *Host, except ...*Host) error {
	others := slices.DeleteFunc(append(l.Hosts(), l.client), func(other *Host) bool {
		return slices.Contains(except, other)
	})
	return l.Partition([]*Host{h}, others)
}

// Heal ends every cut.
func (l *Lab) Heal() error {
	if l.network == nil {
		return nil
	}
	return l.network.filter.clear()
}

// directions returns the filter's keys: the port that a frame enters by, then the one it leaves by.
func directions(from, to []*Host) []nftables.SetElement {
	var elements []nftables.SetElement
	for _, in := range from {
		for _, out := range to {
			key := make([]byte, 2*unix.IFNAMSIZ)
			copy(key, in.portName())
			copy(key[unix.IFNAMSIZ:], out.portName())
			elements = append(elements, nftables.SetElement{Key: key})
		}
	}
	return elements
}

// A filter is the switch's nftables table. It is made at the first cut, so that a lab without
// partitions works on a kernel without nftables.
type filter struct {
	ns *namespace

	mu   sync.Mutex
	conn *nftables.Conn
	cuts *nftables.Set
}

func (f *filter) drop(elements []nftables.SetElement) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.conn == nil {
		if err := f.install(); err != nil {
			return fmt.Errorf("partitions need nftables for bridges: %w", err)
		}
	}
	// A netlink attribute holds at most 64 KiB.
	for chunk := range slices.Chunk(elements, 1024) {
		if err := f.conn.SetAddElements(f.cuts, chunk); err != nil {
			return err
		}
	}
	return f.conn.Flush()
}

func (f *filter) install() error {
	var conn *nftables.Conn
	if err := f.ns.do(func() (err error) {
		conn, err = nftables.New(nftables.AsLasting())
		return err
	}); err != nil {
		return err
	}
	table := conn.AddTable(&nftables.Table{Family: nftables.TableFamilyBridge, Name: "lab"})
	chain := conn.AddChain(&nftables.Chain{
		Table: table, Name: "forward", Type: nftables.ChainTypeFilter,
		Hooknum: nftables.ChainHookForward, Priority: nftables.ChainPriorityFilter,
	})
	cuts := &nftables.Set{
		Table: table, Name: "cuts", Concatenation: true,
		KeyType: nftables.MustConcatSetType(nftables.TypeIFName, nftables.TypeIFName),
	}
	err := conn.AddSet(cuts, nil)
	if err == nil {
		conn.AddRule(&nftables.Rule{Table: table, Chain: chain, Exprs: []expr.Any{
			&expr.Meta{Key: expr.MetaKeyIIFNAME, Register: unix.NFT_REG_1},
			&expr.Meta{Key: expr.MetaKeyOIFNAME, Register: unix.NFT_REG_2},
			&expr.Lookup{SourceRegister: unix.NFT_REG_1, SetName: cuts.Name, SetID: cuts.ID},
			&expr.Verdict{Kind: expr.VerdictDrop},
		}})
		err = conn.Flush()
	}
	if err != nil {
		_ = conn.CloseLasting()
		return err
	}
	f.conn, f.cuts = conn, cuts
	return nil
}

func (f *filter) clear() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.conn == nil {
		return nil
	}
	f.conn.FlushSet(f.cuts)
	return f.conn.Flush()
}

func (f *filter) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.conn != nil {
		_ = f.conn.CloseLasting()
		f.conn = nil
	}
}
