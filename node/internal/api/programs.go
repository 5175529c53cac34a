package api

import (
	"context"
	"net/http"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sysplex/store"
)

// maxSubsystemValue keeps bulk data out of the store that the leases depend on.
const maxSubsystemValue = 64 << 10

func (s *server) secret(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("name")
	if err := checkSubsystemName(name); err != nil {
		return err
	}
	return Answer(w, s.derive("subsystem "+name))
}

func (s *server) subsystemStore(r *http.Request) (store.Store, error) {
	name := r.PathValue("name")
	return store.Confine(s.Store, "subsystem/"+name+"/"), checkSubsystemName(name)
}

// withStore answers with the result of one call to a subsystem's store.
func withStore[T any](s *server, w http.ResponseWriter, r *http.Request, use func(context.Context, store.Store) (T, error)) error {
	confined, err := s.subsystemStore(r)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), changeTimeout)
	defer cancel()
	result, err := use(ctx, confined)
	if err != nil && ctx.Err() != nil {
		return store.ErrUnavailable
	} else if err != nil {
		return err
	}
	return Answer(w, result)
}

func (s *server) storeGet(w http.ResponseWriter, r *http.Request) error {
	return withStore(s, w, r, func(ctx context.Context, confined store.Store) (wire.Entry, error) {
		entry, err := confined.Get(ctx, r.URL.Query().Get("key"))
		return wire.Entry(entry), err
	})
}

func (s *server) storeList(w http.ResponseWriter, r *http.Request) error {
	return withStore(s, w, r, func(ctx context.Context, confined store.Store) (wire.Entries, error) {
		entries, revision, err := confined.List(ctx, r.URL.Query().Get("prefix"))
		return wire.FromUpdate(store.Update{Revision: revision, Put: entries}), err
	})
}

func (s *server) storeCommit(w http.ResponseWriter, r *http.Request) error {
	txn, err := Decode[wire.Transaction](r, maxRequestBytes)
	if err != nil {
		return err
	}
	for _, write := range txn.Then {
		if len(write.Value) > maxSubsystemValue {
			return client.Errorf(client.CodeTooLarge, "the value of %s has %d bytes, and the limit is %d", write.Key, len(write.Value), maxSubsystemValue)
		}
	}
	return withStore(s, w, r, func(ctx context.Context, confined store.Store) (wire.Entries, error) {
		revision, err := confined.Commit(ctx, txn.Transaction())
		return wire.Entries{Revision: revision}, err
	})
}

func (s *server) storeWatch(w http.ResponseWriter, r *http.Request) error {
	confined, err := s.subsystemStore(r)
	if err != nil {
		return err
	}
	out := s.openStream(w, r)
	defer out.end()
	for update := range confined.Watch(out, r.URL.Query()["prefix"]...) {
		out.send(wire.FromUpdate(update))
	}
	return nil
}
