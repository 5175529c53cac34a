package peer

import (
	"context"
	"net"
)

type service struct {
	address net.Addr
	conns   chan net.Conn
	open    context.Context
	close   context.CancelFunc
}

// Listen serves a name, in place of any earlier listener. The connections are of type *tls.Conn.
func (n *Network) Listen(name string) net.Listener {
	s := &service{address: n.listener.Addr(), conns: make(chan net.Conn)}
	s.open, s.close = context.WithCancel(n.open)
	n.mu.Lock()
	defer n.mu.Unlock()
	if earlier := n.services[name]; earlier != nil {
		earlier.close()
	}
	n.services[name] = s
	return s
}

func (s *service) deliver(conn net.Conn) bool {
	select {
	case s.conns <- conn:
		return true
	case <-s.open.Done():
		return false
	}
}

func (s *service) Accept() (net.Conn, error) {
	select {
	case conn := <-s.conns:
		return conn, nil
	case <-s.open.Done():
		return nil, net.ErrClosed
	}
}

func (s *service) Close() error {
	s.close()
	return nil
}

func (s *service) Addr() net.Addr { return s.address }

// Serve handles each of the listener's connections in a goroutine of its own and then closes it, until ctx ends.
func Serve(ctx context.Context, listener net.Listener, handle func(net.Conn)) {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for {
		accepted, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			conn := Bind(ctx, accepted)
			defer conn.Close()
			handle(conn)
		}()
	}
}
