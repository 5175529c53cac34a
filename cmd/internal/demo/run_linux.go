package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/deploy/examples"
	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

const (
	hubPort = 1918
	// firstAPIPort is where SYS1's API appears on 127.0.0.1, with the others' after it.
	firstAPIPort = 17441
	// socketVariable gives the nodes the path of the control socket.
	socketVariable = "SYSPLEX_DEMO_SOCKET"
)

func run(ctx context.Context, h home, streams Streams, m mode) error {
	claim, err := h.claim()
	if err != nil {
		return err
	}
	defer claim.Close()
	console := &console{out: streams.Out}
	console.say("Starting a sysplex of three systems. %s\n", m)
	c, err := newCluster(ctx, h, m)
	if err == nil {
		err = serve(ctx, h, c, console)
		if ctx.Err() != nil {
			err = nil
		}
		err = errors.Join(err, c.Close())
	}
	if err := errors.Join(err, h.clear()); err != nil {
		return err
	}
	console.say("\nThe demo has ended, and everything it made is removed.")
	return nil
}

func newCluster(ctx context.Context, h home, m mode) (*cluster.Cluster, error) {
	binary, err := os.Executable()
	if err != nil {
		return nil, err
	}
	text := examples.HubTEMS
	if m == loopback {
		text = bytes.ReplaceAll(text, []byte("10.77.0."), []byte("127.77.0."))
	}
	// Ctrl-C is no reason to report that the short init failed.
	return cluster.New(context.WithoutCancel(ctx), cluster.Options{
		Binary:   binary,
		Policy:   text,
		Env:      []string{socketVariable + "=" + h.controlSocket()},
		Loopback: m == loopback,
		TempDir:  string(h),
	})
}

// serve starts the systems and shows what happens until ctx ends.
func serve(ctx context.Context, h home, c *cluster.Cluster, console *console) error {
	ctx, cancel := context.WithCancel(ctx)
	var watchers sync.WaitGroup
	defer watchers.Wait()
	defer cancel()

	if err := c.Start(); err != nil {
		return err
	}
	config, err := forwardAPI(ctx, c)
	if err != nil {
		return err
	}
	hub, err := forward(ctx, hubPort, c.Client(), hubAddress(c))
	if err != nil {
		return err
	}
	if err := publish(config, c.Dir()); err != nil {
		return err
	}
	owner, err := awaitStartup(ctx, c)
	if err != nil {
		return err
	}

	listener, err := unixsocket.Listen(h.controlSocket())
	if err != nil {
		return err
	}
	control := &controller{Cluster: c, console: console, cut: map[*cluster.System]bool{}}
	defer control.close()
	server := &http.Server{Handler: control.handler(), ReadHeaderTimeout: time.Minute}
	defer server.Close()
	watchers.Go(func() { _ = server.Serve(listener) })

	link, err := serveWeb(ctx, control, config)
	if err != nil {
		return err
	}

	since := time.Now()
	console.welcome(c, owner, config.Addresses, hub, link)
	watchers.Go(func() { watchHub(ctx, c, owner, console) })
	for _, s := range c.Systems() {
		watchers.Go(func() { followLog(ctx, s, since, console) })
	}
	<-ctx.Done()
	return nil
}

// followLog shows a system's own messages until ctx ends. It reads them from the node's local
// socket, so a lost system holds up no other's, and one that is cut off can still be heard.
func followLog(ctx context.Context, s *cluster.System, since time.Time, console *console) {
	node := client.Local(filepath.Join(s.Dir, wire.SocketName))
	defer node.Close()
	query := client.LogQuery{Systems: []policy.System{policy.System(s.Name)}, Since: since}
	err := node.FollowLog(ctx, query, func(message client.Message) error {
		console.message(message)
		return nil
	})
	if ctx.Err() == nil {
		console.event("demo", fmt.Sprintf("The log of %s is no longer shown: %v", s.Name, err))
	}
}

// forwardAPI returns the operator's settings with the forwarded addresses in place of the real ones.
func forwardAPI(ctx context.Context, c *cluster.Cluster) (client.Config, error) {
	config, err := client.LoadConfig(c.OperatorConfig())
	for i := 0; i < len(config.Addresses) && err == nil; i++ {
		config.Addresses[i], err = forward(ctx, firstAPIPort+i, c.Client(), config.Addresses[i])
	}
	return config, err
}

// awaitStartup returns the hub's owner once everything is up.
func awaitStartup(ctx context.Context, c *cluster.Cluster) (owner lab.Owner, err error) {
	const patience = time.Minute
	for deadline := time.Now().Add(patience); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		for _, s := range c.Systems() {
			if !s.NodeRunning() {
				printed, _ := os.ReadFile(s.Output)
				return owner, fmt.Errorf("%s did not start:\n%s", s.Name, bytes.TrimSpace(printed))
			}
		}
		if err = c.CheckSettled(ctx); err == nil {
			if owner, err = askHub(ctx, c); err == nil {
				return owner, nil
			}
		}
	}
	return owner, fmt.Errorf("the sysplex did not come up within %v: %w", patience, errors.Join(err, ctx.Err()))
}

func hubAddress(c *cluster.Cluster) string {
	return netip.AddrPortFrom(c.Address(100), hubPort).String()
}

func askHub(ctx context.Context, c *cluster.Cluster) (lab.Owner, error) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	return c.Client().AskOwner(ctx, "http://"+hubAddress(c)+"/status")
}

// watchHub tells what a client sees at the VIPA, until ctx ends.
func watchHub(ctx context.Context, c *cluster.Cluster, owner lab.Owner, console *console) {
	const noticeable = time.Second
	var (
		mu       sync.Mutex
		answered = time.Now()
		missed   bool
	)
	lab.Probe(ctx, 50*time.Millisecond, func(ctx context.Context) {
		now, err := askHub(ctx, c)
		mu.Lock()
		defer mu.Unlock()
		gap := time.Since(answered)
		switch {
		case err == nil && now.Epoch >= owner.Epoch:
			if now != owner || missed {
				console.event("client", fmt.Sprintf("The hub answers from %s in epoch %d, %v after the last answer.",
					now.System, now.Epoch, gap.Round(10*time.Millisecond)))
			}
			owner, answered, missed = now, time.Now(), false
		case gap > noticeable && !missed:
			missed = true
			console.event("client", "No hub answers.")
		}
	})
}
