package nodeapi

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync/atomic"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Store returns a subsystem's own part of the couple data set. Keys are relative to that part.
// It is for small records: a value has at most 64 KiB. Campaign and Primary follow the primary
// automation manager.
func (p *Program) Store(subsystem string) store.Store {
	ctx, stop := context.WithCancel(context.Background())
	s := &remoteStore{program: p, path: "/v1/stores/" + url.PathEscape(subsystem), stop: stop}
	go func() {
		_ = p.WatchSysplex(ctx, func(sysplex client.Sysplex) error { // ends with Close
			s.sysplex.Store(&sysplex)
			return nil
		})
	}()
	return s
}

type remoteStore struct {
	program *Program
	path    string
	sysplex atomic.Pointer[client.Sysplex]
	stop    context.CancelFunc
}

func (s *remoteStore) Commit(ctx context.Context, txn store.Transaction) (store.Revision, error) {
	var answer wire.Entries
	err := s.program.Call(ctx, http.MethodPost, s.path+"/transactions", wire.FromTransaction(txn), &answer)
	return answer.Revision, err
}

func (s *remoteStore) Get(ctx context.Context, key string) (store.Entry, error) {
	entry, err := get[wire.Entry](ctx, s.program, s.path+"/entry?key="+url.QueryEscape(key))
	return store.Entry(entry), err
}

func (s *remoteStore) List(ctx context.Context, prefix string) ([]store.Entry, store.Revision, error) {
	answer, err := get[wire.Entries](ctx, s.program, s.path+"/entries?prefix="+url.QueryEscape(prefix))
	return answer.Update().Put, answer.Revision, err
}

func (s *remoteStore) Watch(ctx context.Context, prefixes ...string) <-chan store.Update {
	updates := make(chan store.Update)
	path := s.path + "/updates?" + url.Values{"prefix": prefixes}.Encode()
	go func() {
		defer close(updates)
		_ = follow(ctx, s.program, path, func(entries wire.Entries) error { // the closed channel tells
			select {
			case updates <- entries.Update():
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	}()
	return updates
}

func (s *remoteStore) Campaign(ctx context.Context) (context.Context, error) {
	term, end := context.WithCancelCause(ctx)
	elected := make(chan struct{})
	go func() {
		primary := false
		end(s.program.WatchSysplex(term, func(sysplex client.Sysplex) error {
			switch is := sysplex.Primary == sysplex.System; {
			case is && !primary:
				primary = true
				close(elected)
			case !is && primary:
				return errors.New("no longer the primary")
			}
			return nil
		}))
	}()
	select {
	case <-elected:
		return term, nil
	case <-term.Done():
		return nil, context.Cause(term)
	}
}

func (s *remoteStore) Primary() string {
	if sysplex := s.sysplex.Load(); sysplex != nil {
		return string(sysplex.Primary)
	}
	return ""
}

func (s *remoteStore) Close() error {
	s.stop()
	return nil
}
