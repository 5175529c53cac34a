package peer

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/pki"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, authority *pki.Authority, name string, admit func(pki.Identity) error) *Network {
	address := netip.AddrPortFrom(storetest.Loopback(t), 7401)
	n := must(Open(address, authority.Node(name, name+"-id", address.Addr()), admit))
	t.Cleanup(func() { n.Close() })
	go Serve(t.Context(), n.Listen("echo"), func(conn net.Conn) { _, _ = io.Copy(conn, conn) })
	return n
}

func anybody(pki.Identity) error { return nil }

func TestOnlySystemsOfTheSysplexAreServed(t *testing.T) {
	authority := must(pki.NewAuthority("ours"))
	server := open(t, authority, "SYS1", anybody)
	administrator := must(must(authority.Issue("SYS2", pki.Administrator, time.Hour)).ClientTLS())
	anonymous := administrator.Clone()
	anonymous.Certificates = nil
	for want, config := range map[string]*tls.Config{"cannot act as a system": administrator, "certificate is needed": anonymous} {
		conn := must(tls.Dial("tcp", server.address.String(), config))
		if err := Greet(t.Context(), conn, "echo"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		conn.Close()
	}
	if _, err := open(t, must(pki.NewAuthority("theirs")), "SYS2", anybody).Dial(t.Context(), server.address, "SYS1", "echo"); err == nil {
		t.Error("a system of another sysplex was served")
	}
	if _, err := open(t, authority, "SYS2", anybody).Dial(t.Context(), server.address, "SYS3", "echo"); err == nil {
		t.Error("SYS1 passed for SYS3")
	}
}

func TestARevokedSystemLosesItsConnections(t *testing.T) {
	authority := must(pki.NewAuthority("ours"))
	var revoked atomic.Bool
	server := open(t, authority, "SYS1", func(pki.Identity) error {
		if revoked.Load() {
			return pki.ErrRevoked
		}
		return nil
	})
	client := open(t, authority, "SYS2", anybody)
	conn := must(client.Dial(t.Context(), server.address, "SYS1", "echo"))
	server.Recheck()
	must(conn.Write([]byte{1}))
	must(conn.Read(make([]byte, 1)))
	revoked.Store(true)
	server.Recheck()
	if _, err := conn.Read(make([]byte, 1)); err == nil {
		t.Error("the connection stayed open")
	}
	if _, err := client.Dial(t.Context(), server.address, "SYS1", "echo"); !errors.Is(err, Refusal(pki.ErrRevoked.Error())) {
		t.Errorf("a new connection: %v", err)
	}
}

func TestANewerProtocolIsRefusedWithTheRemedy(t *testing.T) {
	server := open(t, must(pki.NewAuthority("ours")), "SYS1", anybody)
	conn := must(tls.Dial("tcp", server.address.String(), server.client))
	defer conn.Close()
	if err := wire.WriteFrame(conn, wire.Encoder{}.Number(protocol+1)); err != nil {
		t.Fatal(err)
	}
	answer := must(wire.ReadFrame(conn, maxGreeting))
	if version, refusal := answer.Number(), answer.Text(); version != protocol || !strings.Contains(refusal, "upgrade") {
		t.Fatalf("the answer is %d, %q", version, refusal)
	}
}
