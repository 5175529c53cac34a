package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
	"github.com/sysplex/sysplex/sysplex/store"
)

func start(t *testing.T, s store.Store) *Checkpoint {
	c := New(Options{Store: s, Routine: func(*queue.Tx) func() { return nil }, Purged: func([]queue.Job) {}})
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- c.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := errors.Join(<-done, s.Close()); err != nil {
			t.Error(err)
		}
	})
	return c
}

func submit(ctx context.Context, c *Checkpoint, token string, limit int) (job queue.Job, err error) {
	err = c.Update(ctx, func(tx *queue.Tx) (err error) {
		job, err = tx.Submit(queue.Job{Token: token, Phase: queue.Waiting}, queue.Limits{Jobs: limit})
		return err
	})
	return job, err
}

func TestAFloodOnAllMembersIsSerialAndBatched(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const limit, offered = 900, 1200
		server := memstore.New()
		members := []*Checkpoint{start(t, server.Client("A")), start(t, server.Client("B")), start(t, server.Client("C"))}
		numbers := make([]queue.Number, offered)
		var flood sync.WaitGroup
		for i := range offered {
			flood.Go(func() {
				job, err := submit(t.Context(), members[i%3], fmt.Sprint(i), limit)
				if numbers[i] = job.Number; err != nil && !errors.As(err, new(queue.Refusal)) {
					t.Error(err)
				}
			})
		}
		flood.Wait()
		slices.Sort(numbers)
		if distinct := slices.Compact(numbers); len(distinct) != 1+limit || distinct[limit] != limit {
			t.Errorf("%d numbers were given out, up to %d", len(distinct)-1, distinct[len(distinct)-1])
		}
		if err := members[0].Sync(t.Context()); err != nil {
			t.Fatal(err)
		}
		if commits := members[0].revision; commits > limit/10 {
			t.Errorf("%d jobs took %d transactions", limit, commits)
		}
	})
}

func TestWithoutAQuorumNothingChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := memstore.New().Client("A")
		c := start(t, s)
		if err := c.Sync(t.Context()); err != nil {
			t.Fatal(err)
		}
		s.Cut(true)
		if _, err := submit(t.Context(), c, "lost", 9); !errors.Is(err, store.ErrUnavailable) {
			t.Errorf("got %v", err)
		}
		s.Cut(false)
		if job, err := submit(t.Context(), c, "kept", 9); err != nil || job.Number != 1 {
			t.Errorf("got %+v, %v", job, err)
		}
	})
}
