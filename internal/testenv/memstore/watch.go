package memstore

import (
	"context"
	"maps"
	"slices"

	"github.com/sysplex/sysplex/sysplex/store"
)

// watch is what a reader has yet to be told. The server's lock guards it.
type watch struct {
	prefixes []string
	changed  map[string]bool
	ready    chan struct{}
}

func (w *watch) note(key string) {
	if !below(key, w.prefixes) {
		return
	}
	if len(w.changed) == 0 {
		w.ready <- struct{}{}
	}
	w.changed[key] = true
}

func (s *Server) stream(ctx context.Context, prefixes []string, updates chan<- store.Update) {
	w := &watch{prefixes, map[string]bool{}, make(chan struct{}, 1)}
	s.mu.Lock()
	s.watches[w] = struct{}{}
	update := store.Update{Revision: s.revision, Reset: true, Put: s.list(prefixes...)}
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.watches, w)
		close(updates)
	}()
	for {
		select {
		case updates <- update:
		case <-ctx.Done():
			return
		}
		select {
		case <-w.ready:
			update = s.take(w)
		case <-ctx.Done():
			return
		}
	}
}

func (s *Server) take(w *watch) store.Update {
	s.mu.Lock()
	defer s.mu.Unlock()
	update := store.Update{Revision: s.revision}
	for _, key := range slices.Sorted(maps.Keys(w.changed)) {
		if entry, present := s.entries[key]; present {
			update.Put = append(update.Put, entry)
		} else {
			update.Deleted = append(update.Deleted, key)
		}
	}
	clear(w.changed)
	return update
}
