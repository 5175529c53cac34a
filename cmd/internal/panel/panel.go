// Package panel is the full-screen terminal view, in the manner of System Automation's and SDSF's panels.
//
// It drives the terminal itself, because the binary's start is on the way of a failover and must
// not pay for a terminal library's tables.
package panel

import (
	"context"
	"os"
	"time"

	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/node/client"
)

// Options say what the view shows, and where.
type Options struct {
	Client  *client.Client
	Spool   Spool
	In, Out *os.File
	// First is what the view begins with, as if typed on the command line. It must name a panel.
	First string
	// Colour marks the statuses in a line. It may be nil.
	Colour func(line string) string
}

// Spool reads the batch jobs.
type Spool interface {
	Jobs(ctx context.Context) ([]restjobs.Job, error)
	Output(ctx context.Context, job restjobs.Job) ([]string, error)
}

const (
	// redrawInterval keeps up with the clock and the window's size.
	redrawInterval = 200 * time.Millisecond
	// reloadInterval is for what changes without a change of status, such as the log.
	reloadInterval = time.Second
	leastRest      = 50 * time.Millisecond
	loadTimeout    = 10 * time.Second
)

// console is the view's state. Only Run's goroutine touches it; others send it a function.
type console struct {
	Options
	ctx     context.Context
	updates chan func()
	changed chan struct{}

	operator string
	sysplex  client.Sysplex
	// stack has the open pages, the visible one last. The view ends when it is empty.
	stack       []*page
	stopLoading context.CancelFunc
	// room is how many rows fit.
	room int

	typed   string
	history []string
	// recalled counts back from the end of history.
	recalled int
	// pending is a change that waits for the operator's confirmation.
	pending *client.Command
	message string
}

// Run shows the view until the operator leaves it or ctx ends.
func Run(ctx context.Context, options Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c := &console{Options: options, ctx: ctx, updates: make(chan func()), changed: make(chan struct{}, 1), stopLoading: func() {}}
	first, err := c.begin()
	if err != nil {
		return err
	}
	screen, err := openTerminal(c.In, c.Out)
	if err != nil {
		return err
	}
	defer screen.close()
	c.open(first)
	go c.watch()
	keys := readKeys(ctx, c.In)
	redraw := time.NewTicker(redrawInterval)
	defer redraw.Stop()
	for len(c.stack) > 0 {
		width, height := screen.size()
		if err := screen.draw(c.render(width, height, time.Now())); err != nil {
			return err
		}
		select {
		case k, open := <-keys:
			if !open {
				return nil
			}
			c.press(k)
		case update := <-c.updates:
			update()
		case <-redraw.C:
		case <-ctx.Done():
			return nil
		}
	}
	return nil
}

// begin reports a wrong name or an absent sysplex as any command would, before the screen is taken.
func (c *console) begin() (*page, error) {
	first := c.pageFor(c.First)
	if first == nil {
		return nil, client.Errorf(client.CodeInvalid, "%q is no panel: the panels are INGLIST, INGMOVE, DA, ST, LOG and the commands that only display", c.First)
	}
	identity, err := c.Client.Identity(c.ctx)
	if err != nil {
		return nil, err
	}
	c.operator = identity.Name
	if first.content, err = first.load(c.ctx); client.CodeOf(err) == client.CodeInvalid {
		return nil, err
	}
	first.loaded = err == nil
	return first, nil
}

func (c *console) post(ctx context.Context, update func()) {
	select {
	case c.updates <- update:
	case <-ctx.Done():
	}
}

func (c *console) reload() {
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

func (c *console) watch() {
	for {
		// The visible page's own request fails for the same reason, and shows it.
		_ = c.Client.Watch(c.ctx, func(update client.Update) error {
			c.post(c.ctx, func() { c.sysplex = update.Sysplex })
			c.reload()
			return nil
		})
		select {
		case <-time.After(reloadInterval):
		case <-c.ctx.Done():
			return
		}
	}
}

func (c *console) page() *page { return c.stack[len(c.stack)-1] }

func (c *console) open(p *page) { c.show(append(c.stack, p)) }

func (c *console) back() { c.show(c.stack[:len(c.stack)-1]) }

func (c *console) show(stack []*page) {
	c.stopLoading()
	if c.stack = stack; len(stack) == 0 {
		return
	}
	ctx, stop := context.WithCancel(c.ctx)
	c.stopLoading = stop
	go c.keepLoading(ctx, c.page())
}

// keepLoading rests for longer than a load takes, so that a large sysplex is not kept busy by its consoles.
func (c *console) keepLoading(ctx context.Context, p *page) {
	for ctx.Err() == nil {
		began := time.Now()
		attempt, cancel := context.WithTimeout(ctx, loadTimeout)
		loaded, err := p.load(attempt)
		cancel()
		if ctx.Err() != nil {
			return
		}
		c.post(ctx, func() { c.accept(p, loaded, err) })
		if err == nil && loaded.final {
			return
		}
		time.Sleep(min(max(leastRest, 4*time.Since(began)), 2*reloadInterval))
		select {
		case <-c.changed:
		case <-time.After(reloadInterval):
		case <-ctx.Done():
		}
	}
}

// issue runs a command once, and follows its effect if it asks for feedback.
func (c *console) issue(asked client.Command) {
	c.message = "Running " + asked.Text
	say := func(text string) { c.post(c.ctx, func() { c.message = text }) }
	go func() {
		reply, err := c.Client.Run(c.ctx, asked)
		c.reload()
		switch {
		case err != nil:
			say(err.Error())
			return
		case len(reply.Lines) > 1:
			c.post(c.ctx, func() {
				c.message, c.pending = "", nil
				c.open(fixedPage("RESPONSE", asked.Text, reply.Lines))
			})
		case len(reply.Lines) == 1:
			say(reply.Lines[0])
		default:
			say("Done: " + asked.Text)
		}
		if reply.Feedback == nil {
			return
		}
		outcome, err := c.Client.Await(c.ctx, reply, func(p client.Progress) { say("Waiting: " + p.Message) })
		if err != nil {
			outcome.Message = "The command stands, but its effect is unknown: " + err.Error()
		}
		say(outcome.Message)
	}()
}
