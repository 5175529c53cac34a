package kv

import (
	"context"
	"slices"
	"sort"
	"sync"

	"github.com/sysplex/sysplex/sysplex/store"
)

// A reader that is further behind than the history reaches gets a reset.
const (
	historyLength = 1024
	historyBytes  = 4 << 20
)

// Mirror is a copy of committed content that only moves forward. It is safe for concurrent use.
type Mirror struct {
	mu      sync.Mutex
	table   Table
	loaded  bool
	history []store.Update // every change after floor
	floor   store.Revision
	size    int
	readers map[*Reader]struct{}
	closed  chan struct{}
}

// NewMirror returns a mirror whose readers wait for its first reset.
func NewMirror() *Mirror {
	return &Mirror{readers: map[*Reader]struct{}{}, closed: make(chan struct{})}
}

// Close ends all watches. Call it once.
func (m *Mirror) Close() { close(m.closed) }

// Advance takes in an update unless the mirror is already there. Several sources may feed
// a mirror, provided that each gives every change that follows one that the mirror has.
func (m *Mirror) Advance(update store.Update) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.loaded && update.Revision <= m.table.revision {
		return
	}
	m.table.Apply(update)
	if update.Reset {
		m.loaded, m.history, m.floor, m.size = true, nil, update.Revision, 0
	} else {
		m.remember(update)
	}
	for reader := range m.readers {
		if touches(update, reader.prefixes) {
			reader.wake()
		} else if !reader.behind {
			reader.seen = max(reader.seen, update.Revision)
		}
	}
}

func (m *Mirror) remember(change store.Update) {
	m.history = append(m.history, change)
	m.size += sizeOf(change)
	for len(m.history) > historyLength || m.size > historyBytes {
		m.floor = m.history[0].Revision
		m.size -= sizeOf(m.history[0])
		m.history[0] = store.Update{}
		m.history = m.history[1:]
	}
}

// Revision is 0 until the mirror has content.
func (m *Mirror) Revision() store.Revision {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.table.revision
}

// Get reads one key.
func (m *Mirror) Get(key string) store.Entry {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.table.Get(key)
}

// List reads the keys below a prefix, sorted.
func (m *Mirror) List(prefix string) ([]store.Entry, store.Revision) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.table.Content(prefix).Put, m.table.revision
}

// Watch implements store.Store's method of that name.
func (m *Mirror) Watch(ctx context.Context, prefixes ...string) <-chan store.Update {
	reader, updates := m.Read(0, prefixes...), make(chan store.Update)
	go func() {
		defer close(updates)
		defer reader.Close()
		for {
			select {
			case <-reader.Ready():
			case <-ctx.Done():
				return
			case <-m.closed:
				return
			}
			pending := reader.Take()
			if len(pending) == 0 {
				continue
			}
			select {
			case updates <- merge(pending):
			case <-ctx.Done():
				return
			case <-m.closed:
				return
			}
		}
	}()
	return updates
}

// Reader is a position in a mirror's changes.
type Reader struct {
	mirror   *Mirror
	prefixes []string
	ready    chan struct{}
	// The mirror's lock guards these.
	seen    store.Revision
	started bool
	behind  bool
}

// Read follows the changes after a revision. From 0 it begins with a reset.
func (m *Mirror) Read(after store.Revision, prefixes ...string) *Reader {
	m.mu.Lock()
	defer m.mu.Unlock()
	reader := &Reader{mirror: m, prefixes: slices.Clone(prefixes), ready: make(chan struct{}, 1), seen: after, started: after > 0}
	m.readers[reader] = struct{}{}
	reader.wake()
	return reader
}

func (r *Reader) wake() {
	r.behind = true
	select {
	case r.ready <- struct{}{}:
	default:
	}
}

// Ready signals that Take may have something.
func (r *Reader) Ready() <-chan struct{} { return r.ready }

// Take returns what has changed since the last call: one reset, or one update for each transaction.
func (r *Reader) Take() []store.Update {
	m := r.mirror
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.loaded {
		return nil
	}
	var pending []store.Update
	if !r.started || r.seen < m.floor {
		pending = append(pending, m.table.Content(r.prefixes...))
	} else {
		first := sort.Search(len(m.history), func(i int) bool { return m.history[i].Revision > r.seen })
		for _, change := range m.history[first:] {
			if touches(change, r.prefixes) {
				pending = append(pending, filter(change, r.prefixes))
			}
		}
	}
	r.started, r.behind, r.seen = true, false, max(r.seen, m.table.revision)
	return pending
}

// Close releases the reader.
func (r *Reader) Close() {
	r.mirror.mu.Lock()
	defer r.mirror.mu.Unlock()
	delete(r.mirror.readers, r)
}
