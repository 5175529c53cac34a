package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
)

const (
	// answerTimeout is how long a system may take over the readiness route before it counts as dead.
	answerTimeout = 3 * time.Second
	// headStart is how long one address is tried alone before the next is tried too.
	headStart = 40 * time.Millisecond
	// quorumGrace is how long a system without quorum is held back, in the hope of one that has it.
	quorumGrace = 500 * time.Millisecond
	// probeInterval is how often a system that owes an answer is asked whether it still lives.
	probeInterval = time.Second
	// streamPatience is how long that question may stay open before a stream looks for another system.
	streamPatience = 300 * time.Millisecond
)

// endpoint is one way into the sysplex.
type endpoint struct {
	name, base string
	transport  *http.Transport
}

// probe tells whether the system answers, and whether it has quorum.
func (e *endpoint) probe(ctx context.Context) (ready bool, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, answerTimeout, fmt.Errorf("no answer in %v", answerTimeout))
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, e.base+"/readyz", nil)
	if err != nil {
		return false, err
	}
	response, err := e.transport.RoundTrip(request)
	if err != nil {
		return false, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode == http.StatusOK, err
}

// choose returns a system that answers, if possible one with quorum. It passes over those in failed.
func (c *Client) choose(ctx context.Context, failed map[*endpoint]error) (*endpoint, error) {
	if e := c.preferred.Load(); e != nil && failed[e] == nil {
		return e, nil
	}
	if len(c.endpoints) == 1 && len(failed) == 0 && c.program != "" {
		return c.endpoints[0], nil
	}
	e, _, err := c.race(ctx, failed)
	return e, err
}

func (c *Client) otherHasQuorum(ctx context.Context, without *endpoint, failed map[*endpoint]error) bool {
	others := map[*endpoint]error{without: errors.New("no quorum")}
	for e, err := range failed {
		others[e] = err
	}
	_, ready, _ := c.race(ctx, others)
	return ready
}

func (c *Client) race(ctx context.Context, failed map[*endpoint]error) (chosen *endpoint, ready bool, err error) {
	type outcome struct {
		endpoint *endpoint
		ready    bool
		err      error
	}
	probes, cancel := context.WithCancel(ctx)
	defer cancel()
	outcomes := make(chan outcome, len(c.endpoints))
	var causes []string
	pending := 0
	for _, e := range c.endpoints {
		if err := failed[e]; err != nil {
			causes = append(causes, fmt.Sprintf("%s: %v", e.name, err))
			continue
		}
		timer := time.AfterFunc(time.Duration(pending)*headStart, func() {
			ready, err := e.probe(probes)
			outcomes <- outcome{e, ready, err}
		})
		defer timer.Stop()
		pending++
	}
	var graceOver <-chan time.Time
	for ; pending > 0; pending-- {
		select {
		case <-ctx.Done():
			return nil, false, ctx.Err()
		case <-graceOver:
			return chosen, false, nil
		case o := <-outcomes:
			switch {
			case o.err != nil:
				causes = append(causes, fmt.Sprintf("%s: %v", o.endpoint.name, o.err))
			case o.ready:
				c.preferred.Store(o.endpoint)
				return o.endpoint, true, nil
			case chosen == nil:
				chosen, graceOver = o.endpoint, time.After(quorumGrace)
			}
		}
	}
	if chosen == nil {
		return nil, false, Errorf(CodeUnreachable, "no system of the sysplex answers:\n  %s", strings.Join(causes, "\n  "))
	}
	return chosen, false, nil
}

// send gives a request as long as it takes, provided that the system goes on answering probes.
func (c *Client) send(e *endpoint, original *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(original.Context())
	request := original.Clone(ctx)
	target, err := request.URL.Parse(e.base + original.URL.RequestURI())
	if err == nil && original.GetBody != nil {
		request.Body, err = original.GetBody()
	}
	if err != nil {
		cancel(nil)
		return nil, err
	}
	request.URL, request.Host = target, ""
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	if c.program != "" {
		// A program has no other node to turn to, so it waits for its own.
		request.Header.Set(wire.HeaderProgram, c.program)
	} else {
		go c.watch(ctx, e, request.Header.Get("Accept") == wire.StreamType, cancel)
	}
	response, err := e.transport.RoundTrip(request)
	if err != nil {
		cancel(nil)
		return nil, err
	}
	if response.Header.Get(wire.HeaderStale) != "" {
		if c.preferred.CompareAndSwap(e, nil); c.OnStale != nil {
			c.OnStale()
		}
	}
	response.Body = &watchedBody{response.Body, cancel}
	return response, nil
}

var errBetterSystem = errors.New("another system is ready")

// watch gives up a request whose system has stopped answering. A stream loses nothing by going on
// elsewhere, so it is given up as soon as another system answers in this one's place.
func (c *Client) watch(ctx context.Context, e *endpoint, stream bool, giveUp context.CancelCauseFunc) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(probeInterval):
		}
		asking, answered := context.WithCancel(ctx)
		late := time.AfterFunc(streamPatience, func() {
			if stream && c.otherHasQuorum(asking, e, nil) {
				giveUp(errBetterSystem)
			}
		})
		_, err := e.probe(asking)
		late.Stop()
		answered()
		if err != nil && ctx.Err() == nil {
			c.preferred.CompareAndSwap(e, nil)
			giveUp(err)
		}
	}
}

type watchedBody struct {
	io.ReadCloser
	stopWatching context.CancelCauseFunc
}

func (b *watchedBody) Close() error {
	defer b.stopWatching(nil)
	return b.ReadCloser.Close()
}
