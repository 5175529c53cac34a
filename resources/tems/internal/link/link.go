// Package link is the connection between a remote TEMS and the hub. It begins as a plain HTTP request on the
// hub's one port, and is upgraded to TLS in which each side proves that it knows the sysplex's secret.
// Then the remote sends reports, and the hub answers each.
package link

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/sysplex/sysplex/resources/tems/internal/archive"
	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

const (
	// Path is where the hub accepts links.
	Path     = "/link"
	protocol = "sysplex-tems/1"
	maxFrame = 8 << 20

	// Heartbeat is the longest pause between reports. The next after a host's death is what finds it dead.
	Heartbeat = 500 * time.Millisecond
	// Patience is how long either side waits for the other.
	Patience = 2 * time.Second
	// dialTimeout is below the kernel's first retransmission, so that a new hub is found sooner than that.
	dialTimeout = 500 * time.Millisecond
)

// Report is what a remote TEMS sends.
type Report struct {
	System string `json:"system"`
	// Latest is a new sample, for the situations. It reaches the history in a Batch like any other.
	Latest *sample.Sample `json:"latest,omitempty"`
	// Marks says what the remote's archive has. It is nil if that cannot be read.
	Marks map[string]uint64 `json:"marks"`
	Batch *archive.Batch    `json:"batch,omitempty"`
}

// Answer is the hub's.
type Answer struct {
	Hub string `json:"hub"`
	// Want asks for a batch with the next report, and Keep is one of another system for safe keeping.
	Want *Want          `json:"want,omitempty"`
	Keep *archive.Batch `json:"keep,omitempty"`
}

// Want names the samples that the hub lacks.
type Want struct {
	System string `json:"system"`
	After  uint64 `json:"after"`
}

// Link sends Out and receives In.
type Link[Out, In any] struct {
	conn *tls.Conn
	// Close ends the link at once, without TLS's farewell, which could wait for a dead peer.
	Close func()
}

// newLink returns a link that ends with ctx, and whose setting up has a deadline.
func newLink[Out, In any](ctx context.Context, raw net.Conn, secured *tls.Conn) *Link[Out, In] {
	stop := context.AfterFunc(ctx, func() { _ = raw.Close() })
	_ = raw.SetDeadline(time.Now().Add(Patience)) // if it is closed, its first use says so
	return &Link[Out, In]{secured, func() {
		stop()
		_ = raw.Close()
	}}
}

// Dial connects a remote TEMS to the hub.
func Dial(ctx context.Context, address string, credential *tls.Config) (*Link[Report, Answer], error) {
	raw, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	l := newLink[Report, Answer](ctx, raw, tls.Client(raw, credential))
	if err = requestUpgrade(raw, address); err == nil {
		err = l.conn.Handshake()
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func requestUpgrade(raw net.Conn, address string) error {
	if _, err := fmt.Fprintf(raw, "GET %s HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", Path, address, protocol); err != nil {
		return err
	}
	// The hub says nothing more until TLS begins, so the reader's buffer swallows nothing.
	response, err := http.ReadResponse(bufio.NewReader(io.LimitReader(raw, 4096)), nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusSwitchingProtocols {
		cause, _ := io.ReadAll(io.LimitReader(response.Body, 200))
		return fmt.Errorf("the hub answers %d %q", response.StatusCode, cause)
	}
	return nil
}

// Accept is the hub's side of Dial. If it fails, the request has been dealt with.
func Accept(ctx context.Context, w http.ResponseWriter, r *http.Request, credential *tls.Config) (*Link[Answer, Report], error) {
	if r.Header.Get("Upgrade") != protocol {
		err := fmt.Errorf("this hub speaks %s only: upgrade the system that has the older release", protocol)
		w.Header().Set("Upgrade", protocol)
		http.Error(w, err.Error(), http.StatusUpgradeRequired)
		return nil, err
	}
	raw, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return nil, err
	}
	l := newLink[Answer, Report](ctx, raw, tls.Server(raw, credential))
	if _, err = fmt.Fprintf(raw, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", protocol); err == nil {
		err = l.conn.Handshake()
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// Send writes one frame: its length, then its JSON.
func (l *Link[Out, In]) Send(message Out) error {
	data, err := json.Marshal(message)
	if err != nil {
		return err
	}
	if err := l.conn.SetWriteDeadline(time.Now().Add(Patience)); err != nil {
		return err
	}
	_, err = l.conn.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), data...))
	return err
}

// Receive waits at most so long for one frame.
func (l *Link[Out, In]) Receive(wait time.Duration) (message In, err error) {
	if err := l.conn.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return message, err
	}
	var length uint32
	if err := binary.Read(l.conn, binary.BigEndian, &length); err != nil {
		return message, err
	}
	if length > maxFrame {
		return message, fmt.Errorf("a frame of %d bytes is over the limit of %d", length, maxFrame)
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(l.conn, data); err != nil {
		return message, err
	}
	return message, json.Unmarshal(data, &message)
}
