// Package memstore is a store in one process's memory, for tests.
package memstore

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/sysplex/sysplex/sysplex/store"
)

// Server is the content that its clients share.
type Server struct {
	mu       sync.Mutex
	revision store.Revision
	entries  map[string]store.Entry
	watches  map[*watch]struct{}
	primary  string
	seat     chan struct{} // full while there is a primary
}

// New returns an empty store.
func New() *Server {
	return &Server{entries: map[string]store.Entry{}, watches: map[*watch]struct{}{}, seat: make(chan struct{}, 1)}
}

func (s *Server) commit(txn store.Transaction) (store.Revision, error) {
	for _, condition := range txn.If {
		if s.entries[condition.Key].Revision != condition.Revision {
			return 0, store.ErrConflict
		}
	}
	next := s.revision + 1
	for _, write := range txn.Then {
		if !write.Delete {
			s.entries[write.Key] = store.Entry{Key: write.Key, Value: bytes.Clone(write.Value), Revision: next}
		} else if _, present := s.entries[write.Key]; present {
			delete(s.entries, write.Key)
		} else {
			continue
		}
		s.revision = next
		for w := range s.watches {
			w.note(write.Key)
		}
	}
	return s.revision, nil
}

func (s *Server) list(prefixes ...string) (entries []store.Entry) {
	for _, key := range slices.Sorted(maps.Keys(s.entries)) {
		if below(key, prefixes) {
			entries = append(entries, s.entries[key])
		}
	}
	return entries
}

func below(key string, prefixes []string) bool {
	return len(prefixes) == 0 || slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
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

func (c *Client) reach(ctx context.Context, use func(*Server) error) error {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
	}
	if c.cut || c.open.Err() != nil {
		return store.ErrUnavailable
	}
	return use(c.server)
}

// Commit implements store.Store.
func (c *Client) Commit(ctx context.Context, txn store.Transaction) (revision store.Revision, err error) {
	if err := txn.Check(); err != nil {
		return 0, err
	}
	err = c.reach(ctx, func(s *Server) (err error) {
		revision, err = s.commit(txn)
		return err
	})
	return revision, err
}

// Get implements store.Store.
func (c *Client) Get(ctx context.Context, key string) (entry store.Entry, err error) {
	err = c.reach(ctx, func(s *Server) error {
		entry = s.entries[key]
		entry.Key = key
		return nil
	})
	return entry, err
}

// List implements store.Store.
func (c *Client) List(ctx context.Context, prefix string) (entries []store.Entry, revision store.Revision, err error) {
	err = c.reach(ctx, func(s *Server) error {
		entries, revision = s.list(prefix), s.revision
		return nil
	})
	return entries, revision, err
}

// Watch implements store.Store.
func (c *Client) Watch(ctx context.Context, prefixes ...string) <-chan store.Update {
	ctx, _ = c.whileOpen(ctx)
	updates := make(chan store.Update)
	go c.server.stream(ctx, prefixes, updates)
	return updates
}

func (c *Client) whileOpen(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	if c.open.Err() != nil {
		cancel()
	}
	context.AfterFunc(c.open, cancel)
	return ctx, cancel
}

// Campaign implements store.Store. The first to ask is the primary until ctx ends, or it is cut or closed.
func (c *Client) Campaign(ctx context.Context) (context.Context, error) {
	s := c.server
	term, resign := c.whileOpen(ctx)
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
