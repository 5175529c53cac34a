package vipa

import (
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// ErrExpired refuses an address because the deadline has passed, or none was given.
var ErrExpired = errors.New("the lease has run out")

// Holder holds the addresses of one owner. It is safe for concurrent use.
type Holder struct {
	tag  uint32
	warn func(error)

	mu       sync.Mutex
	routing  routing
	links    *netlink.Conn
	gate     *gate
	gateErr  error
	packets  int
	packErr  error
	deadline time.Duration
	held     map[netip.Addr]*holding
}

type holding struct {
	assignment
	// lifetime is when the kernel may remove the address by itself.
	lifetime time.Duration
	next     *time.Timer
	lastErr  error
}

// Open removes the addresses that an earlier holder of the same owner left, and returns a holder
// without a lease. Warn gets the troubles that no call can return; it must not call the holder.
func Open(owner string, warn func(error)) (*Holder, error) {
	conn, err := netlink.Dial(unix.NETLINK_ROUTE, nil)
	if err != nil {
		return nil, err
	}
	h := &Holder{
		// The high bit keeps the tag apart from the metrics that people choose.
		tag:     crc32.ChecksumIEEE([]byte(owner)) | 1<<31,
		warn:    warn,
		routing: routing{conn},
		gate:    newGate("sysplex-" + owner),
		held:    map[netip.Addr]*holding{},
	}
	if err = h.removeTagged(func(netip.Addr) bool { return true }); err == nil {
		h.links, err = netlink.Dial(unix.NETLINK_ROUTE, &netlink.Config{Groups: unix.RTMGRP_LINK})
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	// These are slow to set up, and neither is missed until an address is added.
	h.gateErr = h.gate.install(nil, 0)
	h.packets, h.packErr = unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	go h.watchLinks()
	return h, nil
}

func (h *Holder) left() time.Duration { return h.deadline - Now() }

func onEveryHost(address netip.Addr) bool { return address.Is4() && address.IsLoopback() }

// Add puts the address on the interface whose subnet holds it, and announces it. It can be bound
// at once. An address that someone else has configured is refused.
func (h *Holder) Add(address netip.Addr) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.add(address); err != nil {
		return fmt.Errorf("cannot add the VIPA %s: %w", address, err)
	}
	return nil
}

func (h *Holder) add(address netip.Addr) error {
	switch {
	case h.left() <= 0:
		return ErrExpired
	case onEveryHost(address):
		return nil
	case !address.IsGlobalUnicast() || address.Is4In6() || address.Zone() != "":
		return errors.New("it is not a plain unicast address")
	}
	all, err := h.routing.assignments()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(all, func(a assignment) bool { return a.prefix.Addr() == address && a.tag != h.tag }) {
		return errors.New("something else has configured it on this system")
	}
	if h.held[address] == nil {
		index, err := linkFor(address, all)
		if err != nil {
			return err
		}
		h.held[address] = &holding{assignment: assignment{netip.PrefixFrom(address, address.BitLen()), index, h.tag}}
	}
	// The gate comes first, so that the address is never there without it.
	err = h.setGate()
	if err == nil {
		err = h.prolong(h.held[address])
	}
	if err != nil {
		_ = h.drop(func(a netip.Addr) bool { return a == address }) // the first error is the cause
		return err
	}
	if h.gateErr != nil {
		h.warn(fmt.Errorf("nftables cannot be used, so a frozen system would answer for %s for up to 3 s after its lease: %w", address, h.gateErr))
	}
	h.announce(h.held[address], 0)
	return nil
}

// Extend sets the time, as read by Now, until which the addresses may be used.
// After an error the kernel may silence them sooner.
func (h *Holder) Extend(deadline time.Duration) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.deadline = deadline
	if len(h.held) == 0 {
		return nil
	}
	errs := []error{h.setGate()}
	for address, held := range h.held {
		if held.lifetime < deadline && h.left() > 0 {
			if err := h.prolong(held); err != nil {
				errs = append(errs, fmt.Errorf("cannot keep the VIPA %s: %w", address, err))
			}
		}
	}
	return errors.Join(errs...)
}

func (h *Holder) setGate() error {
	if h.gateErr != nil {
		return nil
	}
	addresses := slices.Collect(maps.Keys(h.held))
	err := noLaterThan(h.deadline, Now, func(left time.Duration) error { return h.gate.set(addresses, left) })
	if err != nil {
		return fmt.Errorf("setting the lease in nftables: %w", err)
	}
	return nil
}

// prolong adds the address, or renews it, for the whole seconds that cover the lease.
func (h *Holder) prolong(held *holding) error {
	now := Now()
	seconds := max(h.deadline-now+time.Second-1, time.Second) / time.Second
	if err := h.routing.put(held.assignment, uint32(seconds)); err != nil {
		return err
	}
	held.lifetime = now + seconds*time.Second
	return nil
}

// Remove takes the address away if this owner added it. It returns nil once the address is seen to be gone.
func (h *Holder) Remove(address netip.Addr) error {
	if onEveryHost(address) {
		return nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.drop(func(a netip.Addr) bool { return a == address })
}

// Expire ends the lease now and removes every address.
func (h *Holder) Expire() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.deadline = 0
	return h.drop(func(netip.Addr) bool { return true })
}

func (h *Holder) drop(chosen func(netip.Addr) bool) error {
	err := h.removeTagged(chosen)
	if err != nil {
		return errors.Join(err, h.setGate())
	}
	for address, held := range h.held {
		if chosen(address) {
			if held.next != nil {
				held.next.Stop()
			}
			delete(h.held, address)
		}
	}
	if err := h.setGate(); err != nil {
		h.warn(err)
	}
	return nil
}

func (h *Holder) removeTagged(chosen func(netip.Addr) bool) error {
	all, err := h.routing.assignments()
	for _, a := range all {
		if a.tag == h.tag && a.prefix.IsSingleIP() && chosen(a.prefix.Addr()) {
			if failure := h.routing.remove(a); failure != nil {
				err = errors.Join(err, fmt.Errorf("cannot remove the VIPA %s: %w", a.prefix.Addr(), failure))
			}
		}
	}
	return err
}

// Announce starts a new burst of announcements of every address, as is wanted after a partition.
func (h *Holder) Announce() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, held := range h.held {
		h.announce(held, 0)
	}
}

func (h *Holder) announce(held *holding, step int) {
	address := held.prefix.Addr()
	on, err := h.routing.link(held.link)
	// These packets do not pass the gate, so the lease is checked at the last moment.
	if err = errors.Join(err, h.packErr); err == nil && h.left() > 0 {
		err = announce(h.packets, address, on)
	}
	if err != nil && held.lastErr == nil {
		h.warn(fmt.Errorf("cannot announce the VIPA %s, so clients will be slow to find it (that needs CAP_NET_RAW): %w", address, err))
	}
	held.lastErr = err
	if held.next != nil {
		held.next.Stop()
	}
	held.next = time.AfterFunc(burst[step], func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.held[address] == held {
			h.announce(held, min(step+1, len(burst)-1))
		}
	})
}

func (h *Holder) watchLinks() {
	for {
		messages, err := h.links.Receive()
		if errors.Is(err, unix.ENOBUFS) {
			h.Announce()
		} else if err != nil {
			return
		}
		for _, message := range messages {
			if changed, ok := parseLink(message); ok && changed.running {
				h.linkUp(changed.index)
			}
		}
	}
}

func (h *Holder) linkUp(index uint32) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, held := range h.held {
		if held.link == index && h.left() > 0 {
			// A link that was set down has lost its IPv6 addresses.
			if err := h.prolong(held); err != nil {
				h.warn(err)
			}
			h.announce(held, 0)
		}
	}
}

// Close removes every address and then the gate.
func (h *Holder) Close() error {
	err := h.Expire()
	h.mu.Lock()
	defer h.mu.Unlock()
	if err == nil && h.gateErr == nil {
		err = h.gate.remove()
	}
	if h.packErr == nil {
		err = errors.Join(err, unix.Close(h.packets))
	}
	h.packErr = errors.New("the holder is closed")
	return errors.Join(err, h.links.Close(), h.routing.conn.Close())
}
