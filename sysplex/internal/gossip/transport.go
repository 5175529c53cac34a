package gossip

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
)

const service = "gossip"

// transport implements memberlist.Transport, with its streams on the port that all services share.
type transport struct {
	open     context.Context
	address  netip.AddrPort
	network  *peer.Network
	socket   *net.UDPConn
	listener net.Listener
	packets  chan *memberlist.Packet
	streams  chan net.Conn
}

func newTransport(ctx context.Context, address netip.AddrPort, network *peer.Network) (*transport, error) {
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	t := &transport{ctx, address, network, socket, network.Listen(service), make(chan *memberlist.Packet), make(chan net.Conn)}
	go t.receive()
	go t.accept()
	return t, nil
}

func (t *transport) receive() {
	buffer := make([]byte, 4<<10)
	for {
		n, from, err := t.socket.ReadFromUDP(buffer)
		if err != nil && !wait.For(t.open, 50*time.Millisecond) {
			return
		}
		if n <= 0 {
			continue
		}
		select {
		case t.packets <- &memberlist.Packet{Buf: bytes.Clone(buffer[:n]), From: from, Timestamp: time.Now()}:
		case <-t.open.Done():
			return
		}
	}
}

func (t *transport) accept() {
	for {
		conn, err := t.listener.Accept()
		if err != nil {
			return
		}
		select {
		case t.streams <- conn:
		case <-t.open.Done():
			conn.Close()
		}
	}
}

func (t *transport) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	return t.address.Addr().AsSlice(), int(t.address.Port()), nil
}

func (t *transport) WriteTo(packet []byte, address string) (time.Time, error) {
	target, err := netip.ParseAddrPort(address)
	if err == nil {
		_, err = t.socket.WriteToUDPAddrPort(packet, target)
	}
	return time.Now(), err
}

func (t *transport) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	target, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(t.open, timeout)
	defer cancel()
	return t.network.Dial(ctx, target, "", service)
}

func (t *transport) PacketCh() <-chan *memberlist.Packet { return t.packets }
func (t *transport) StreamCh() <-chan net.Conn           { return t.streams }

func (t *transport) Shutdown() error {
	t.listener.Close()
	return t.socket.Close()
}
