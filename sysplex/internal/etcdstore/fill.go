package etcdstore

import (
	"context"
	"errors"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/store"
)

var errJustFounded = errors.New("the store was empty")

// found fills an empty store. Several systems may do so at once, with the same content.
func (s *Store) found() error {
	content, err := s.config.Found()
	if err != nil {
		s.config.Halt(err)
		return err
	}
	return errors.Join(errJustFounded, s.fill(s.open, content))
}

// fill writes content of any size, the marker last, for as long as the marker is absent.
func (s *Store) fill(ctx context.Context, content []store.Write) error {
	isMarker := func(write store.Write) bool { return write.Key == s.config.Marker }
	marker := slices.IndexFunc(content, isMarker)
	if marker < 0 {
		return errors.New("the content lacks the key " + s.config.Marker)
	}
	rest := append(slices.DeleteFunc(slices.Clone(content), isMarker), content[marker])
	for len(rest) > 0 {
		txn := store.Transaction{If: []store.Condition{{Key: s.config.Marker}}, Then: rest[:1]}
		for longer := txn; len(longer.Then) < len(rest); txn = longer {
			if longer.Then = rest[:len(longer.Then)+1]; longer.Check() != nil {
				break
			}
		}
		if _, err := s.commit(ctx, s.data, txn); err != nil {
			return err
		}
		rest = rest[len(txn.Then):]
	}
	return nil
}

// Salvage reads all of a sysplex's keys without taking part in it.
func Salvage(ctx context.Context, config Config) (store.Update, error) {
	s := connect(config)
	defer s.Close()
	entries, revision, err := s.list(ctx, "")
	return store.Update{Revision: revision, Reset: true, Put: entries}, err
}

// Replace puts content in place of all of a sysplex's keys. If it fails midway, no node uses what it left.
func Replace(ctx context.Context, config Config, content []store.Write) error {
	s := connect(config)
	defer s.Close()
	err := s.request(ctx, true, func(ctx context.Context, client *clientv3.Client) error {
		_, err := client.Delete(ctx, config.Prefix, clientv3.WithPrefix())
		return err
	})
	if err != nil {
		return err
	}
	return s.fill(ctx, content)
}

// checkCompaction notices an etcd that keeps every renewal until it runs out of space.
// Compaction affects all of its users, so it is left to its operator.
func (s *Store) checkCompaction() {
	const tooMany = 1_000_000
	for wait.For(s.open, 10*time.Minute) {
		client, err := s.servers.current.Get().connect(s.open)
		if old := int64(s.mirror.Revision()) - tooMany; err == nil && old > 0 {
			_, err = client.Get(s.open, s.config.Prefix+seatKey, clientv3.WithRev(old))
			s.hoards.Store(err == nil)
		}
	}
}

// Uncompacted reports whether etcd keeps more than a million old revisions.
func (s *Store) Uncompacted() bool { return s.hoards.Load() }
