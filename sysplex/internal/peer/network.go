// Package peer carries the named services of a sysplex's systems over one TCP port, with mutual TLS.
package peer

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/pki"
)

// JoinService is the only service that is open to callers without a system's certificate.
const JoinService = "join"

const greetingTimeout = 5 * time.Second

// Network is one system's end of all connections between systems.
type Network struct {
	address        netip.AddrPort
	server, client *tls.Config
	admit          func(pki.Identity) error
	listener       net.Listener
	open           context.Context
	close          context.CancelFunc

	mu       sync.Mutex
	services map[string]*service
	conns    map[*tracked]pki.Identity
}

// Open listens at address. Admit says why a system with a valid certificate is no longer welcome.
func Open(address netip.AddrPort, certificate *pki.NodeCertificate, admit func(pki.Identity) error) (*Network, error) {
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, err
	}
	n := &Network{
		address: address, server: certificate.ServerTLS(), client: certificate.ClientTLS(), admit: admit, listener: listener,
		services: map[string]*service{}, conns: map[*tracked]pki.Identity{},
	}
	n.server.SessionTicketsDisabled = true
	n.open, n.close = context.WithCancel(context.Background())
	go n.accept()
	return n, nil
}

// Close ends every listener and connection.
func (n *Network) Close() error {
	n.close()
	return n.listener.Close()
}

func (n *Network) accept() {
	for {
		conn, err := n.listener.Accept()
		if err == nil {
			go n.welcome(n.track(conn))
		} else if !wait.For(n.open, 50*time.Millisecond) { // Descriptors may have run out.
			return
		}
	}
}

func (n *Network) welcome(raw *tracked) {
	conn := tls.Server(raw, n.server)
	_ = conn.SetDeadline(time.Now().Add(greetingTimeout))
	var target *service
	err := answerGreeting(conn, func(name string) error {
		if name != JoinService {
			if _, err := n.identify(raw, conn); err != nil {
				return err
			}
		}
		n.mu.Lock()
		defer n.mu.Unlock()
		if target = n.services[name]; target == nil || target.open.Err() != nil {
			return fmt.Errorf("it does not serve %q", name)
		}
		return nil
	})
	if err != nil || conn.SetDeadline(time.Time{}) != nil || !target.deliver(conn) {
		raw.Close()
	}
}

func (n *Network) identify(raw *tracked, conn *tls.Conn) (pki.Identity, error) {
	chains := conn.ConnectionState().VerifiedChains
	if len(chains) == 0 {
		return pki.Identity{}, errors.New("a system's certificate is needed")
	}
	identity, err := pki.IdentityOf(chains[0][0])
	if err != nil {
		return identity, err
	}
	if identity.Role != pki.Node {
		return identity, fmt.Errorf("the certificate of %s is a user's, and cannot act as a system", identity.Name)
	}
	n.mu.Lock()
	if _, open := n.conns[raw]; open {
		n.conns[raw] = identity
	}
	n.mu.Unlock()
	return identity, n.admit(identity)
}

// Dial connects to a service of the system at address. An empty system stands for any. The context bounds only the connecting.
func (n *Network) Dial(ctx context.Context, address netip.AddrPort, system, service string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, greetingTimeout)
	defer cancel()
	var dialer net.Dialer
	if own := n.address.Addr(); own.Is4() == address.Addr().Is4() {
		// Left to itself the kernel might pick a VIPA, which can move away.
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(own, 0))
	}
	plain, err := dialer.DialContext(ctx, "tcp", address.String())
	if err != nil {
		return nil, err
	}
	raw := n.track(plain)
	conn := tls.Client(raw, n.client)
	if err = conn.HandshakeContext(ctx); err == nil {
		var identity pki.Identity
		if identity, err = n.identify(raw, conn); err == nil && system != "" && identity.Name != system {
			err = fmt.Errorf("it is %s and not %s", identity.Name, system)
		}
	}
	if err == nil {
		err = Greet(ctx, conn, service)
	}
	if err != nil {
		raw.Close()
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	return conn, nil
}

// Recheck closes the connections with systems that are no longer admitted.
func (n *Network) Recheck() {
	var unwelcome []*tracked
	n.mu.Lock()
	for conn, identity := range n.conns {
		if identity.ID != "" && n.admit(identity) != nil {
			unwelcome = append(unwelcome, conn)
		}
	}
	n.mu.Unlock()
	for _, conn := range unwelcome {
		conn.Close()
	}
}

type tracked struct {
	net.Conn
	network *Network
}

func (n *Network) track(conn net.Conn) *tracked {
	t := &tracked{Bind(n.open, conn), n}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.conns[t] = pki.Identity{}
	return t
}

func (t *tracked) Close() error {
	t.network.mu.Lock()
	delete(t.network.conns, t)
	t.network.mu.Unlock()
	return t.Conn.Close()
}

// Bind returns a connection that is closed when ctx ends.
func Bind(ctx context.Context, conn net.Conn) net.Conn {
	return bound{conn, context.AfterFunc(ctx, func() { conn.Close() })}
}

type bound struct {
	net.Conn
	release func() bool
}

func (b bound) Close() error {
	b.release()
	return b.Conn.Close()
}
