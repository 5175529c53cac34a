package tcpip

import (
	"context"
	"errors"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// watchLinks signals nil whenever a link or an address may have changed, and an error if it can tell no longer.
// The notifications are not decoded: the caller lists the links again, so an overrun loses nothing.
func watchLinks(ctx context.Context) (<-chan error, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	socket := os.NewFile(uintptr(fd), "netlink")
	groups := uint32(unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR)
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	changed := make(chan error)
	go func() {
		discard := make([]byte, 1)
		for {
			_, err := socket.Read(discard)
			if errors.Is(err, unix.ENOBUFS) {
				err = nil
			}
			select {
			case changed <- err:
			case <-ctx.Done():
				return
			}
		}
	}()
	return changed, nil
}

func listLinks() ([]link, error) {
	for {
		// A change during the dump interrupts it.
		if links, err := dumpLinks(); !errors.Is(err, netlink.ErrDumpInterrupted) {
			return links, err
		}
	}
}

func dumpLinks() ([]link, error) {
	devices, err := netlink.LinkList()
	if err != nil {
		return nil, err
	}
	addresses, err := netlink.AddrList(nil, netlink.FAMILY_ALL)
	if err != nil {
		return nil, err
	}
	subnets := map[int][]netip.Prefix{}
	for _, address := range addresses {
		if ip, ok := netip.AddrFromSlice(address.IP); ok {
			bits, _ := address.Mask.Size()
			subnets[address.LinkIndex] = append(subnets[address.LinkIndex], netip.PrefixFrom(ip.Unmap(), bits))
		}
	}
	const carrier = unix.IFF_UP | unix.IFF_LOWER_UP
	links := make([]link, len(devices))
	for i, device := range devices {
		attrs := device.Attrs()
		links[i] = link{name: attrs.Name, up: attrs.RawFlags&carrier == carrier, addresses: subnets[attrs.Index]}
	}
	return links, nil
}
