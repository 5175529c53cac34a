package storetest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sysplex/store"
)

const patience = time.Minute

// Conform checks the contract of store.Store on the clients, by system name, of one store that has a quorum.
// There must be two or more. They are closed at the end.
func Conform(t *testing.T, systems map[string]store.Store) {
	for _, test := range []struct {
		name string
		run  func(suite)
	}{
		{"a write is read everywhere", suite.readsSeeWrites},
		{"conditions", suite.conditions},
		{"a transaction that changes nothing", suite.noChange},
		{"list", suite.list},
		{"limits", suite.limits},
		{"concurrent increments", suite.increments},
		{"a watch sees whole transactions in order", suite.watchOrder},
		{"a slow reader", suite.slowReader},
		{"a cancelled request", suite.cancelled},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := suite{T: t}
			for _, name := range slices.Sorted(maps.Keys(systems)) {
				s.clients = append(s.clients, store.Confine(systems[name], t.Name()+"/"))
			}
			test.run(s)
		})
	}
	t.Run("the primary", func(t *testing.T) { primary(t, systems) })
	t.Run("close", func(t *testing.T) { closing(t, systems) })
}

type suite struct {
	*testing.T
	clients []store.Store
}

func put(key, value string) store.Write { return store.Write{Key: key, Value: []byte(value)} }

func (s suite) commit(client int, writes ...store.Write) store.Revision {
	s.Helper()
	revision, err := s.clients[client%len(s.clients)].Commit(s.Context(), store.Transaction{Then: writes})
	if err != nil {
		s.Fatal(err)
	}
	return revision
}

func (s suite) expect(key, value string, revision store.Revision) {
	s.Helper()
	for i, client := range s.clients {
		entry, err := client.Get(s.Context(), key)
		if err != nil || entry.Key != key || string(entry.Value) != value || entry.Revision != revision {
			s.Fatalf("client %d reads %s = %.40q at %d (%v), want %.40q at %d", i, entry.Key, entry.Value, entry.Revision, err, value, revision)
		}
	}
}

func (s suite) readsSeeWrites() {
	s.expect("k", "", 0)
	var last store.Revision
	for i, value := range []string{"one", "", "\x00\xff binary"} {
		revision := s.commit(i, put("k", value))
		if revision <= last {
			s.Fatalf("revision %d follows %d", revision, last)
		}
		s.expect("k", value, revision)
		last = revision
	}
	s.commit(0, store.Write{Key: "k", Delete: true})
	s.expect("k", "", 0)
}

func (s suite) conditions() {
	first := s.commit(0, put("k", "first"))
	for _, failing := range []store.Condition{{Key: "k"}, {Key: "k", Revision: first + 1}, {Key: "absent", Revision: first}} {
		for _, writes := range [][]store.Write{nil, {put("k", "wrong"), put("other", "wrong")}} {
			txn := store.Transaction{If: []store.Condition{{Key: "k", Revision: first}, failing}, Then: writes}
			if _, err := s.clients[1].Commit(s.Context(), txn); !errors.Is(err, store.ErrConflict) {
				s.Fatalf("with %+v: %v, want a conflict", failing, err)
			}
		}
	}
	s.expect("k", "first", first)
	s.expect("other", "", 0)
	second, err := s.clients[1].Commit(s.Context(), store.Transaction{
		If: []store.Condition{{Key: "k", Revision: first}, {Key: "other"}}, Then: []store.Write{put("k", "second"), put("other", "new")},
	})
	if err != nil {
		s.Fatal(err)
	}
	s.expect("k", "second", second)
	s.expect("other", "new", second)
}

func (s suite) noChange() {
	written := s.commit(0, put("k", "v"))
	if empty, deleted := s.commit(1), s.commit(2, store.Write{Key: "absent", Delete: true}); empty < written || deleted < written {
		s.Fatalf("revisions %d and %d follow %d", empty, deleted, written)
	}
	s.expect("k", "v", written)
}

func (s suite) list() {
	written := s.commit(0, put("a/2", "2"), put("a/10", "10"), put("a", "outside"), put("a0", "outside"))
	entries, revision, err := s.clients[1].List(s.Context(), "a/")
	want := []store.Entry{{Key: "a/10", Value: []byte("10"), Revision: written}, {Key: "a/2", Value: []byte("2"), Revision: written}}
	if err != nil || revision < written || fmt.Sprint(entries) != fmt.Sprint(want) {
		s.Fatalf("listed %v at %d (%v), want %v", entries, revision, err, want)
	}
}

func (s suite) limits() {
	var largest store.Transaction
	for i := range store.MaxOperations {
		key := strconv.Itoa(i)
		largest.If = append(largest.If, store.Condition{Key: key})
		room := store.MaxTransactionBytes/store.MaxOperations - 2*len(s.Name()+"/"+key)
		largest.Then = append(largest.Then, store.Write{Key: key, Value: make([]byte, room)})
	}
	for what, txn := range map[string]store.Transaction{
		"conditions": {If: append(slices.Clone(largest.If), store.Condition{Key: "more"})},
		"writes":     {Then: append(slices.Clone(largest.Then), put("more", ""))},
		"bytes":      {Then: []store.Write{{Key: "more", Value: make([]byte, store.MaxTransactionBytes)}}},
	} {
		if _, err := s.clients[0].Commit(s.Context(), txn); !errors.Is(err, store.ErrTooLarge) {
			s.Errorf("too many %s: %v", what, err)
		}
	}
	if _, err := s.clients[0].Commit(s.Context(), store.Transaction{Then: []store.Write{put("more", "1"), put("more", "2")}}); err == nil {
		s.Error("a key was written twice")
	}
	s.expect("more", "", 0)
	if _, err := s.clients[1].Commit(s.Context(), largest); err != nil {
		s.Fatalf("the largest transaction: %v", err)
	}
}

func (s suite) increments() {
	const each = 8
	var writers sync.WaitGroup
	for _, client := range s.clients {
		writers.Go(func() {
			for done := 0; done < each; {
				entry, err := client.Get(s.Context(), "n")
				if err == nil {
					n, _ := strconv.Atoi(string(entry.Value))
					_, err = client.Commit(s.Context(), store.Transaction{
						If: []store.Condition{{Key: "n", Revision: entry.Revision}}, Then: []store.Write{put("n", strconv.Itoa(n+1))},
					})
				}
				if err == nil {
					done++
				} else if !errors.Is(err, store.ErrConflict) {
					s.Error(err)
					return
				}
			}
		})
	}
	writers.Wait()
	if entry, err := s.clients[0].Get(s.Context(), "n"); err != nil || string(entry.Value) != strconv.Itoa(each*len(s.clients)) {
		s.Fatalf("%d increments gave %q (%v)", each*len(s.clients), entry.Value, err)
	}
}

// Follow applies updates until it reaches a revision, and returns the content. It fails the
// test if the stream breaks its contract, and shows each state to check, which may be nil.
func Follow(t testing.TB, updates <-chan store.Update, until store.Revision, check func(map[string]string)) map[string]string {
	t.Helper()
	var content map[string]string
	timeout := time.After(patience)
	for reached := store.Revision(0); content == nil || reached < until; {
		select {
		case update, open := <-updates:
			if !open || update.Revision < reached || (content == nil && !update.Reset) {
				t.Fatalf("after revision %d came %+v (open: %t)", reached, update, open)
			}
			if reached = update.Revision; update.Reset {
				content = map[string]string{}
			}
			for _, key := range update.Deleted {
				delete(content, key)
			}
			for _, entry := range update.Put {
				content[entry.Key] = string(entry.Value)
			}
			if check != nil {
				check(content)
			}
		case <-timeout:
			t.Fatalf("the watch stopped at revision %d, before %d", reached, until)
		}
	}
	return content
}

func (s suite) watchOrder() {
	s.commit(0, put("a/n", "start"), put("b/n", "start"), put("a/doomed", "x"))
	var watches []<-chan store.Update
	for _, client := range s.clients {
		watches = append(watches, client.Watch(s.Context(), "a/", "b/"))
	}
	for i := range 20 {
		s.commit(i, put("a/n", strconv.Itoa(i)), put("b/n", strconv.Itoa(i)), put("c/unwatched", "x"))
	}
	last := s.commit(0, store.Write{Key: "a/doomed", Delete: true})
	for _, updates := range watches {
		content := Follow(s, updates, last, func(content map[string]string) {
			if content["a/n"] != content["b/n"] {
				s.Fatalf("half a transaction is visible: %v", content)
			}
		})
		if want := map[string]string{"a/n": "19", "b/n": "19"}; !maps.Equal(content, want) {
			s.Fatalf("the watch ends with %v, want %v", content, want)
		}
	}
}

func (s suite) slowReader() {
	slow, quick := s.clients[0].Watch(s.Context()), s.clients[0].Watch(s.Context())
	var last store.Revision
	for i := range 24 { // more than a store keeps for its readers
		last = s.commit(1, store.Write{Key: "large", Value: make([]byte, 256<<10)}, put("n", strconv.Itoa(i)))
	}
	for _, updates := range []<-chan store.Update{quick, slow} {
		if n := Follow(s, updates, last, nil)["n"]; n != "23" {
			s.Fatalf("the watch ends with n = %q", n)
		}
	}
}

func (s suite) cancelled() {
	ctx, cancel := context.WithCancel(s.Context())
	updates := s.clients[0].Watch(ctx)
	cancel()
	awaitEnd(s, updates)
	if _, err := s.clients[0].Commit(ctx, store.Transaction{Then: []store.Write{put("k", "v")}}); !errors.Is(err, store.ErrUnavailable) {
		s.Fatalf("a cancelled commit: %v", err)
	}
}

func awaitEnd[T any](t testing.TB, channel <-chan T) {
	t.Helper()
	for timeout := time.After(patience); ; {
		select {
		case _, open := <-channel:
			if !open {
				return
			}
		case <-timeout:
			t.Fatal("the channel was not closed")
		}
	}
}
