// Package client is the Go client of a sysplex's API.
//
// [Find] connects as the command line does. [Client.Run] runs any console command, [Client.Await] waits for
// its effect, and [Client.Resources] and [Client.Watch] tell the statuses. The other methods stand for one route
// each, and [Client.Call] and [Client.Do] reach the rest, such as the jobs.
//
// A client needs no leader: it turns to another system when one fails, and sends a change again only if it
// cannot be made twice. [CodeOf] tells failures apart.
package client

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/sa/policy"
)

// Client talks to whichever system of a sysplex answers. It is safe for concurrent use.
type Client struct {
	// OnStale, if set before the first request, is called for each answer from a system without quorum.
	OnStale func()

	endpoints []*endpoint
	preferred atomic.Pointer[endpoint]
	addresses []string
	expiry    time.Time
	token     string
	// program names the caller on a local socket.
	program string
}

// New returns a client for the sysplex that config describes. It does not connect yet.
func New(config Config) (*Client, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	tlsConfig, err := config.tlsConfig()
	if err != nil {
		return nil, err
	}
	c := &Client{addresses: config.Addresses, token: config.Token}
	for _, certificate := range tlsConfig.Certificates {
		c.expiry = certificate.Leaf.NotAfter
	}
	for _, address := range config.Addresses {
		c.endpoints = append(c.endpoints, &endpoint{address, "https://" + address, &http.Transport{
			TLSClientConfig:     tlsConfig.Clone(),
			TLSHandshakeTimeout: answerTimeout,
			DialContext:         (&net.Dialer{Timeout: answerTimeout}).DialContext,
			IdleConnTimeout:     time.Minute,
			MaxIdleConnsPerHost: 16,
		}})
	}
	return c, nil
}

// Local returns a client that uses the local sockets of nodes on this host.
func Local(sockets ...string) *Client {
	c := new(Client)
	for _, socket := range sockets {
		c.endpoints = append(c.endpoints, &endpoint{socket, "http://local", &http.Transport{
			DialContext:         func(ctx context.Context, _, _ string) (net.Conn, error) { return unixsocket.Dial(ctx, socket) },
			IdleConnTimeout:     time.Minute,
			MaxIdleConnsPerHost: 64,
		}})
	}
	return c
}

// ForApplication returns the client of an application that a node runs, which finds the socket in SYSPLEX_SOCKET
// and its name in SYSPLEX_RESOURCE. Its changes are audited under that name, and it waits for its node however slow that is.
func ForApplication(socket string, name policy.Name) *Client {
	c := Local(socket)
	c.program = string(name)
	return c
}

// Addresses returns the network addresses that the client uses. It has none for a local socket.
func (c *Client) Addresses() []string { return slices.Clone(c.addresses) }

// CertificateExpiry is when the client's certificate expires. It is zero if there is none.
func (c *Client) CertificateExpiry() time.Time { return c.expiry }

// Close releases idle connections.
func (c *Client) Close() {
	for _, e := range c.endpoints {
		e.transport.CloseIdleConnections()
	}
}

// Do sends a request, whose URL is a path such as /v1/sysplex, and returns the answer whatever its status.
// It turns to another system only if that is safe: for a GET, or with an Idempotency-Key header.
func (c *Client) Do(request *http.Request) (*http.Response, error) {
	repeatable := request.Method == http.MethodGet || request.Header.Get(HeaderIdempotencyKey) != ""
	if request.Body != nil && request.GetBody == nil {
		repeatable = false
	}
	failed := map[*endpoint]error{}
	for {
		e, err := c.choose(request.Context(), failed)
		if err != nil {
			return nil, err
		}
		response, err := c.send(e, request)
		if err == nil && response.StatusCode == http.StatusServiceUnavailable && repeatable && c.otherHasQuorum(request.Context(), e, failed) {
			response.Body.Close()
			failed[e] = errors.New("no quorum")
			continue
		}
		if err == nil {
			return response, nil
		}
		if request.Context().Err() != nil {
			return nil, request.Context().Err()
		}
		c.preferred.CompareAndSwap(e, nil)
		failed[e] = err
		if !repeatable {
			return nil, Errorf(CodeUnreachable, "%s did not answer, and may or may not have acted: %v", e.name, err)
		}
	}
}

// HeaderIdempotencyKey carries a caller's unique name for a change. A change is made once, however often it is sent.
const HeaderIdempotencyKey = "Idempotency-Key"

// Call sends in as JSON, unless it is nil, and decodes the answer into out, unless that is nil.
// An answer that is no success becomes an *Error.
func (c *Client) Call(ctx context.Context, method, path string, in, out any) error {
	return c.call(ctx, method, path, nil, in, out)
}

// change is Call for the routes that honour an idempotency key.
func (c *Client) change(ctx context.Context, method, path string, in, out any) error {
	return c.call(ctx, method, path, http.Header{HeaderIdempotencyKey: {rand.Text()}}, in, out)
}

func (c *Client) call(ctx context.Context, method, path string, header http.Header, in, out any) error {
	body, err := c.open(ctx, method, path, header, in)
	if err != nil {
		return err
	}
	defer body.Close()
	data, err := io.ReadAll(body)
	if err != nil {
		return Errorf(CodeUnreachable, "the answer broke off: %v", err)
	}
	if out == nil {
		return nil
	}
	if err := json.Unmarshal(data, out); err != nil {
		return fmt.Errorf("cannot read the answer to %s: %w", path, err)
	}
	return nil
}

func (c *Client) open(ctx context.Context, method, path string, header http.Header, in any) (io.ReadCloser, error) {
	var body io.Reader
	if in != nil {
		data, err := json.Marshal(in)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(data)
	}
	request, err := http.NewRequestWithContext(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	if in != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(request.Header, header)
	response, err := c.Do(request)
	if err != nil {
		return nil, err
	}
	if err := ErrorOf(response); err != nil {
		response.Body.Close()
		return nil, err
	}
	return response.Body, nil
}

func follow[T any](ctx context.Context, c *Client, path func() string, each func(T) error) error {
	header := http.Header{"Accept": {wire.StreamType}}
	return wire.Follow(ctx, func() (io.ReadCloser, error) { return c.open(ctx, http.MethodGet, path(), header, nil) }, each)
}
