// Package memstore is a store in one process's memory, for tests and simulations.
package memstore

import (
	"context"
	"fmt"
	"sync"

	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Server is the content that its clients share.
type Server struct {
	mu      sync.Mutex
	table   kv.Table
	mirror  *kv.Mirror
	primary string
	seat    chan struct{} // full while there is a primary
}

// New returns an empty store.
func New() *Server {
	s := &Server{mirror: kv.NewMirror(), seat: make(chan struct{}, 1)}
	s.mirror.Advance(s.table.Content())
	return s
}

// Client is one system's store.Store.
type Client struct {
	server *Server
	system string
	open   context.Context
	close  context.CancelFunc
	// The server's lock guards these.
	cut    bool
	resign context.CancelFunc
}

// Client connects a system.
func (s *Server) Client(system string) *Client {
	c := &Client{server: s, system: system}
	c.open, c.close = context.WithCancel(context.Background())
	return c
}

// Cut makes reads and commits fail with store.ErrUnavailable, or work again. A primary that is cut resigns.
func (c *Client) Cut(cut bool) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.cut = cut
	if cut && c.resign != nil {
		c.resign()
	}
}

func (c *Client) reach(ctx context.Context, use func(*kv.Table) error) error {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
	}
	if c.cut || c.open.Err() != nil {
		return store.ErrUnavailable
	}
	return use(&c.server.table)
}

// Commit implements store.Store.
func (c *Client) Commit(ctx context.Context, txn store.Transaction) (revision store.Revision, err error) {
	if err := txn.Check(); err != nil {
		return 0, err
	}
	err = c.reach(ctx, func(table *kv.Table) error {
		change, err := table.Commit(txn)
		c.server.mirror.Advance(change)
		revision = change.Revision
		return err
	})
	return revision, err
}

// Get implements store.Store.
func (c *Client) Get(ctx context.Context, key string) (entry store.Entry, err error) {
	err = c.reach(ctx, func(table *kv.Table) error {
		entry = table.Get(key)
		return nil
	})
	return entry, err
}

// List implements store.Store.
func (c *Client) List(ctx context.Context, prefix string) ([]store.Entry, store.Revision, error) {
	var content store.Update
	err := c.reach(ctx, func(table *kv.Table) error {
		content = table.Content(prefix)
		return nil
	})
	return content.Put, content.Revision, err
}

// Watch implements store.Store.
func (c *Client) Watch(ctx context.Context, prefixes ...string) <-chan store.Update {
	ctx, _ = wait.Either(ctx, c.open)
	return c.server.mirror.Watch(ctx, prefixes...)
}

// Campaign implements store.Store. The first to ask is the primary until ctx ends, or it is cut or closed.
func (c *Client) Campaign(ctx context.Context) (context.Context, error) {
	s := c.server
	term, resign := wait.Either(ctx, c.open)
	select {
	case s.seat <- struct{}{}:
	case <-term.Done():
		return nil, term.Err()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if c.cut || term.Err() != nil {
		resign()
		<-s.seat
		return nil, store.ErrUnavailable
	}
	s.primary, c.resign = c.system, resign
	context.AfterFunc(term, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.primary = ""
		<-s.seat
	})
	return term, nil
}

// Primary implements store.Store.
func (c *Client) Primary() string {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	return c.server.primary
}

// Close implements store.Store.
func (c *Client) Close() error {
	c.close()
	return nil
}
