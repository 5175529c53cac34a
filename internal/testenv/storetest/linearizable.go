package storetest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/sysplex/sysplex/sysplex/store"
)

// swap sets a register to a value that no other swap uses, if it holds from. A read has no to.
type swap struct{ from, to string }

type answer struct {
	value string
	err   error
}

var register = porcupine.NondeterministicModel{
	Init: func() []any { return []any{""} },
	Step: func(state, input, output any) []any {
		asked, got := input.(swap), output.(answer)
		holds := state == asked.from
		switch {
		case asked.to == "" && state == got.value, errors.Is(got.err, store.ErrConflict) && !holds:
			return []any{state}
		case asked.to == "", errors.Is(got.err, store.ErrConflict), got.err == nil && !holds:
			return nil
		case holds:
			return []any{asked.to} // One of unknown outcome never returns, so it can always be put last.
		}
		return []any{state}
	},
	Equal: func(a, b any) bool { return a == b },
}

// CheckLinearizable has the clients read and swap one key, with pauses of up to pace,
// for as long as disturb runs. It fails unless some order explains all their answers.
func CheckLinearizable(t *testing.T, clients []func() store.Store, pace time.Duration, disturb func()) {
	t.Helper()
	const key = "register"
	var (
		mu      sync.Mutex
		history []porcupine.Operation
		clock   atomic.Int64
		swapped atomic.Int64
		workers sync.WaitGroup
	)
	note := func(asked swap, called int64, got answer) {
		returned := clock.Add(1)
		if errors.Is(got.err, store.ErrUnavailable) {
			returned = math.MaxInt64
		}
		mu.Lock()
		defer mu.Unlock()
		history = append(history, porcupine.Operation{Input: asked, Call: called, Output: got, Return: returned})
	}
	running, stop := context.WithCancel(t.Context())
	defer workers.Wait()
	defer stop()
	for _, client := range clients {
		workers.Go(func() {
			for running.Err() == nil {
				time.Sleep(rand.N(pace))
				called := clock.Add(1)
				entry, err := client().Get(running, key)
				if err != nil {
					continue
				}
				note(swap{}, called, answer{value: string(entry.Value)})
				time.Sleep(rand.N(pace) / 4)
				called = clock.Add(1)
				asked := swap{string(entry.Value), fmt.Sprint(called)}
				_, err = client().Commit(running, store.Transaction{If: []store.Condition{{Key: key, Revision: entry.Revision}}, Then: []store.Write{put(key, asked.to)}})
				if note(asked, called, answer{err: err}); err == nil {
					swapped.Add(1)
				}
			}
		})
	}
	disturb()
	stop()
	workers.Wait()
	t.Logf("%d operations, of which %d swaps succeeded", len(history), swapped.Load())
	if swapped.Load() == 0 {
		t.Fatal("nothing was written")
	}
	if !porcupine.CheckOperations(register.ToModel(), history) {
		t.Fatalf("no order explains this history: %+v", history)
	}
}
