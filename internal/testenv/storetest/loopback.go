// Package storetest has what tests of stores share: the conformance suite, and a real etcd.
package storetest

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"testing"
)

// Loopback reserves an address in 127.128.0.0/9 until the test ends, so that all its ports are free for the test.
func Loopback(t testing.TB) netip.Addr {
	t.Helper()
	const reservationPort = 7399
	var err error
	for range 20 {
		address := netip.AddrFrom4([4]byte{127, byte(128 + rand.N(127)), byte(rand.N(256)), byte(1 + rand.N(254))})
		var reservation net.Listener
		if reservation, err = net.Listen("tcp", netip.AddrPortFrom(address, reservationPort).String()); err == nil {
			t.Cleanup(func() { reservation.Close() })
			return address
		}
	}
	t.Fatalf("no free loopback address: %v", err)
	return netip.Addr{}
}
