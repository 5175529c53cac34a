package api

import (
	"crypto/tls"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/sa/cds"
)

// pipes is a listener whose connections keep to a test's own clock.
type pipes struct {
	net.Listener
	arrivals chan net.Conn
	closing  sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	if connection, open := <-p.arrivals; open {
		return connection, nil
	}
	return nil, net.ErrClosed
}

func (p *pipes) Close() error {
	p.closing.Do(func() { close(p.arrivals) })
	return nil
}

func TestACallerThatStallsOrSendsHugeHeadersIsDropped(t *testing.T) {
	for _, c := range []struct {
		sent, answer string
		after        time.Duration
	}{
		{"GET /healthz HTTP/1.1\r\n", "", headerTimeout},
		{"POST /v1/commands HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{", "400 Bad Request", bodyTimeout},
		{"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n", "200 OK", idleTimeout},
		{"GET /healthz HTTP/1.1\r\nHost: " + strings.Repeat("a", 2*maxHeaderBytes), "431 Request Header", 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			link := memstore.New().Client("SYS1")
			network, local := &pipes{arrivals: make(chan net.Conn)}, &pipes{arrivals: make(chan net.Conn)}
			ended := make(chan error)
			go func() {
				ended <- Serve(t.Context(), Config{Store: link, DataSet: cds.New(link), ServerTLS: new(tls.Config)}, network, local)
			}()
			t.Cleanup(func() { check(t, <-ended) })
			caller, served := net.Pipe()
			local.arrivals <- served
			began := time.Now()
			go func() { _, _ = io.WriteString(caller, c.sent) }()
			answer := string(must(io.ReadAll(caller)))
			if took := time.Since(began).Truncate(time.Second); took != c.after || !strings.Contains(answer, c.answer) {
				t.Errorf("%.30q was dropped after %v with %q", c.sent, took, answer)
			}
		})
	}
}
