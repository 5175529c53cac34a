package lab

import (
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Interface is the name of every host's network interface.
const Interface = "eth0"

// A network is the switch: a bridge with one port for each host that has power.
type network struct {
	ns     *namespace
	bridge netlink.Link
	filter *filter
	plugs  atomic.Int32
}

// A cable joins a host's namespace to the switch.
type cable struct {
	port netlink.Link
	// nsid is what the switch calls the host's namespace in netlink events.
	nsid int32
}

func newNetwork() (*network, error) {
	ns, err := newNamespace()
	if err != nil {
		return nil, err
	}
	// Without snooping the bridge floods neighbour discovery, as a simple switch does.
	bridge := &netlink.Bridge{LinkAttrs: linkAttrs("switch"), MulticastSnooping: new(false)}
	n := &network{ns: ns, bridge: bridge, filter: &filter{ns: ns}}
	if err = ns.netlink.LinkAdd(bridge); err == nil {
		err = ns.netlink.LinkSetUp(bridge)
	}
	if err != nil {
		ns.close()
		return nil, fmt.Errorf("making a bridge: %w", err)
	}
	return n, nil
}

func (n *network) close() {
	n.filter.close()
	n.ns.close()
}

// plug gives the namespace of h its interface and addresses.
func (n *network) plug(h *Host, ns *namespace) (cable, error) {
	veth := netlink.NewVeth(linkAttrs(h.portName()))
	veth.MasterIndex = n.bridge.Attrs().Index
	veth.PeerName = Interface
	veth.PeerHardwareAddr = h.MAC
	veth.PeerNamespace = netlink.NsFd(ns.fd())
	c := cable{port: veth, nsid: n.plugs.Add(1)}
	if err := n.ns.netlink.SetNetNsIdByFd(ns.fd(), int(c.nsid)); err != nil {
		return c, err
	}
	if err := n.ns.netlink.LinkAdd(veth); err != nil {
		return c, err
	}
	if err := n.ns.netlink.LinkSetUp(veth); err != nil {
		return c, err
	}
	if _, err := bringUp(ns, "lo"); err != nil {
		return c, err
	}
	link, err := bringUp(ns, Interface)
	if err != nil {
		return c, err
	}
	if err := ns.netlink.AddrAdd(link, linkAddress(h.Addr, 24)); err != nil {
		return c, err
	}
	if err := ns.netlink.AddrAdd(link, linkAddress(h.Addr6, 64)); err != nil && hasIPv6(ns) {
		return c, err
	}
	return c, n.settle(c, ns)
}

// settle makes both ends of a cable act on a change of carrier. The kernel puts that off for up to
// a second, unless somebody asks for the link.
func (n *network) settle(c cable, ns *namespace) error {
	if _, err := n.ns.netlink.LinkByIndex(c.port.Attrs().Index); err != nil {
		return err
	}
	_, err := ns.netlink.LinkByName(Interface)
	return err
}

func (n *network) setCarrier(c cable, ns *namespace, up bool) error {
	set := n.ns.netlink.LinkSetDown
	if up {
		set = n.ns.netlink.LinkSetUp
	}
	if err := set(c.port); err != nil {
		return err
	}
	return n.settle(c, ns)
}

func bringUp(ns *namespace, name string) (netlink.Link, error) {
	link, err := ns.netlink.LinkByName(name)
	if err != nil {
		return nil, err
	}
	return link, ns.netlink.LinkSetUp(link)
}

// hasIPv6 tells whether the kernel gave the loopback interface an IPv6 address.
func hasIPv6(ns *namespace) bool {
	addresses, err := ns.netlink.AddrList(nil, netlink.FAMILY_V6)
	return err == nil && len(addresses) > 0
}

func linkAttrs(name string) netlink.LinkAttrs {
	attrs := netlink.NewLinkAttrs()
	attrs.Name = name
	return attrs
}

func linkAddress(addr netip.Addr, bits int) *netlink.Addr {
	return &netlink.Addr{
		IPNet: &net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(bits, addr.BitLen())},
		Flags: unix.IFA_F_NODAD,
	}
}
