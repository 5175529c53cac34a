package demo

import (
	"context"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

// forward passes connections from a port of 127.0.0.1 to the target, as seen from the lab's client,
// until ctx ends. It returns where it listens: on the preferred port or, if that is taken, on any.
func forward(ctx context.Context, preferredPort int, from *lab.Host, target string) (address string, err error) {
	listener, err := listenOnLoopback(preferredPort)
	if err != nil {
		return "", err
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	go func() {
		for {
			outside, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(ctx, outside, from, target)
		}
	}()
	return listener.Addr().String(), nil
}

func listenOnLoopback(preferredPort int) (net.Listener, error) {
	if listener, err := net.Listen("tcp4", fmt.Sprint("127.0.0.1:", preferredPort)); err == nil {
		return listener, nil
	}
	return net.Listen("tcp4", "127.0.0.1:0")
}

func relay(ctx context.Context, outside net.Conn, from *lab.Host, target string) {
	defer outside.Close()
	// Long enough to sit out a takeover.
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	inside, err := from.DialContext(ctx, "tcp", target)
	if err != nil {
		return
	}
	defer inside.Close()
	go func() {
		_, _ = io.Copy(inside, outside)
		_ = inside.(*net.TCPConn).CloseWrite()
	}()
	_, _ = io.Copy(outside, inside)
}
