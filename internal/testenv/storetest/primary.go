package storetest

import (
	"context"
	"errors"
	"sync"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/sysplex/store"
)

// primary checks that the systems agree on one primary, and on another once that one is closed.
func primary(t *testing.T, systems map[string]store.Store) {
	var terms sync.Map
	for name, s := range systems {
		go func() {
			for {
				term, err := s.Campaign(t.Context())
				if err != nil {
					return
				}
				terms.Store(name, term)
				<-term.Done()
			}
		}()
	}
	settle := func(closed string) (chosen string, term context.Context) {
		testenv.Eventually(t, "all to agree on one primary", func() bool {
			holders := 0
			terms.Range(func(name, held any) bool {
				if held := held.(context.Context); held.Err() == nil {
					holders, chosen, term = holders+1, name.(string), held
				}
				return true
			})
			for name, s := range systems {
				if name != closed && s.Primary() != chosen {
					return false
				}
			}
			return holders == 1 && chosen != closed
		})
		return chosen, term
	}
	first, term := settle("")
	if err := systems[first].Close(); err != nil {
		t.Fatal(err)
	}
	awaitEnd(t, term.Done())
	settle(first)
}

func closing(t *testing.T, systems map[string]store.Store) {
	for name, s := range systems {
		updates := s.Watch(t.Context())
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		awaitEnd(t, updates)
		if _, err := s.Get(t.Context(), "k"); !errors.Is(err, store.ErrUnavailable) {
			t.Errorf("reading from %s after Close: %v", name, err)
		}
		if _, err := s.Campaign(t.Context()); err == nil {
			t.Errorf("%s became the primary after Close", name)
		}
	}
}
