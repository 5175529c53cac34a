package vipa

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// routing is a lasting connection to the kernel's tables of links and addresses.
type routing struct{ conn *netlink.Conn }

// assignment is an address on a link.
type assignment struct {
	prefix netip.Prefix
	link   uint32
	// tag is the address's metric. A VIPA has no route that the metric could apply to,
	// so it is free to record, in the kernel itself, who added the address.
	tag uint32
}

func (r routing) assignments() ([]assignment, error) {
	var messages []netlink.Message
	for interrupted, tries := true, 0; interrupted; tries++ {
		if tries == 100 {
			return nil, errors.New("listing addresses: they keep changing")
		}
		var err error
		messages, err = r.conn.Execute(netlink.Message{
			Header: netlink.Header{Type: unix.RTM_GETADDR, Flags: netlink.Request | netlink.Dump},
			Data:   make([]byte, unix.SizeofIfAddrmsg),
		})
		if err != nil {
			return nil, fmt.Errorf("listing addresses: %w", err)
		}
		interrupted = false
		for _, message := range messages {
			interrupted = interrupted || message.Header.Flags&netlink.DumpInterrupted != 0
		}
	}
	var all []assignment
	for _, message := range messages {
		if a, ok := parseAssignment(message.Data); ok {
			all = append(all, a)
		}
	}
	return all, nil
}

func parseAssignment(data []byte) (assignment, bool) {
	if len(data) < unix.SizeofIfAddrmsg {
		return assignment{}, false
	}
	attributes, err := netlink.NewAttributeDecoder(data[unix.SizeofIfAddrmsg:])
	if err != nil {
		return assignment{}, false
	}
	a := assignment{link: binary.NativeEndian.Uint32(data[4:])}
	var address netip.Addr
	for attributes.Next() {
		switch kind := attributes.Type(); {
		case kind == unix.IFA_LOCAL, kind == unix.IFA_ADDRESS && !address.IsValid():
			address, _ = netip.AddrFromSlice(attributes.Bytes())
		case kind == unix.IFA_RT_PRIORITY:
			a.tag = attributes.Uint32()
		}
	}
	a.prefix = netip.PrefixFrom(address, int(data[1]))
	return a, a.prefix.IsValid()
}

// put adds an address or renews its lifetime.
//
// As a host address (/32 or /128) it is neither the primary nor a secondary of its subnet, so its
// removal takes no other along. An IPv6 address is also deprecated from the start. Both keep the
// kernel from choosing it as the source of the host's own traffic.
func (r routing) put(a assignment, seconds uint32) error {
	flags, preferred := uint32(unix.IFA_F_NOPREFIXROUTE), seconds
	if a.prefix.Addr().Is6() {
		flags, preferred = flags|unix.IFA_F_NODAD, 0
	}
	lifetimes := make([]byte, unix.SizeofIfaCacheinfo)
	binary.NativeEndian.PutUint32(lifetimes, preferred)
	binary.NativeEndian.PutUint32(lifetimes[4:], seconds)
	attributes := netlink.NewAttributeEncoder()
	attributes.Uint32(unix.IFA_FLAGS, flags)
	attributes.Uint32(unix.IFA_RT_PRIORITY, a.tag)
	attributes.Bytes(unix.IFA_CACHEINFO, lifetimes)
	return r.change(unix.RTM_NEWADDR, netlink.Create|netlink.Replace, a, attributes)
}

func (r routing) remove(a assignment) error {
	err := r.change(unix.RTM_DELADDR, 0, a, netlink.NewAttributeEncoder())
	if errors.Is(err, unix.EADDRNOTAVAIL) || errors.Is(err, unix.ENODEV) {
		return nil
	}
	return err
}

func (r routing) change(kind netlink.HeaderType, flags netlink.HeaderFlags, a assignment, attributes *netlink.AttributeEncoder) error {
	address := a.prefix.Addr()
	attributes.Bytes(unix.IFA_LOCAL, address.AsSlice())
	attributes.Bytes(unix.IFA_ADDRESS, address.AsSlice())
	encoded, err := attributes.Encode()
	if err != nil {
		return err
	}
	header := []byte{unix.AF_INET, byte(a.prefix.Bits()), 0, unix.RT_SCOPE_UNIVERSE}
	if address.Is6() {
		header[0] = unix.AF_INET6
	}
	_, err = r.conn.Execute(netlink.Message{
		Header: netlink.Header{Type: kind, Flags: netlink.Request | netlink.Acknowledge | flags},
		Data:   append(binary.NativeEndian.AppendUint32(header, a.link), encoded...),
	})
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("%w: changing addresses needs root or CAP_NET_ADMIN", unix.EPERM)
	}
	return err
}

type link struct {
	index   uint32
	running bool
	// ethernet is the hardware address, or nil on a link of another kind.
	ethernet []byte
}

func (r routing) link(index uint32) (link, error) {
	request := make([]byte, unix.SizeofIfInfomsg)
	binary.NativeEndian.PutUint32(request[4:], index)
	messages, err := r.conn.Execute(netlink.Message{Header: netlink.Header{Type: unix.RTM_GETLINK, Flags: netlink.Request}, Data: request})
	for _, message := range messages {
		if found, ok := parseLink(message); ok {
			return found, nil
		}
	}
	return link{}, fmt.Errorf("reading interface %d: %w", index, errors.Join(err, unix.ENODEV))
}

func parseLink(message netlink.Message) (link, bool) {
	data := message.Data
	if message.Header.Type != unix.RTM_NEWLINK || len(data) < unix.SizeofIfInfomsg {
		return link{}, false
	}
	attributes, err := netlink.NewAttributeDecoder(data[unix.SizeofIfInfomsg:])
	if err != nil {
		return link{}, false
	}
	l := link{index: binary.NativeEndian.Uint32(data[4:]), running: binary.NativeEndian.Uint32(data[8:])&unix.IFF_RUNNING != 0}
	for attributes.Next() {
		if attributes.Type() == unix.IFLA_ADDRESS && binary.NativeEndian.Uint16(data[2:]) == unix.ARPHRD_ETHER {
			l.ethernet = attributes.Bytes()
		}
	}
	return l, true
}

// linkFor chooses the link with the narrowest subnet that holds the address.
func linkFor(address netip.Addr, all []assignment) (uint32, error) {
	var best assignment
	for _, a := range all {
		if !a.prefix.IsSingleIP() && a.prefix.Contains(address) && a.prefix.Bits() > best.prefix.Bits() {
			best = a
		}
	}
	subnet := best.prefix.Masked()
	switch {
	case !subnet.IsValid():
		return 0, errors.New("no interface of this system is on a subnet that holds it")
	case address.Is4() && subnet.Bits() < 31 && (address == subnet.Addr() || !subnet.Contains(address.Next())):
		return 0, fmt.Errorf("it is the network or broadcast address of %s", subnet)
	}
	return best.link, nil
}
