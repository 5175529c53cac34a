// Package checkpoint keeps a member's copy of the job queue, and commits changes to it in batches.
//
// Every transaction is conditional on one record that it also rewrites, so changes are serial across
// the sysplex, and the store sees one small transaction at a time however many jobs there are.
package checkpoint

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
	"github.com/sysplex/sysplex/sysplex/store"
)

// ErrUnavailable is store.ErrUnavailable in JES2's words.
var ErrUnavailable = fmt.Errorf("$HASP263 WAITING FOR ACCESS TO JES2 CHECKPOINT: %w", store.ErrUnavailable)

// Options connects a checkpoint to its member.
type Options struct {
	Store store.Store
	// Routine ends every batch, and runs after every change of the queue and every Poke.
	// The function that it returns, unless nil, is called once its changes are committed.
	Routine func(*queue.Tx) (committed func())
	// Purged is told of the jobs that have left the queue.
	Purged func([]queue.Job)
}

// Checkpoint is safe for concurrent use.
type Checkpoint struct {
	options Options
	wake    chan struct{}

	mu sync.RWMutex
	// queue is nil until the store has first answered.
	queue *queue.Queue
	// revision is the header's.
	revision store.Revision
	changed  chan struct{}
	pending  []*request
	failing  bool
}

// New returns a checkpoint that does nothing until it is run.
func New(options Options) *Checkpoint {
	return &Checkpoint{options: options, wake: make(chan struct{}, 1), changed: make(chan struct{})}
}

// Run follows and changes the store until ctx ends, or a record cannot be read.
func (c *Checkpoint) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	var committer sync.WaitGroup
	defer committer.Wait()
	defer stop()
	committer.Go(func() { c.commitAll(ctx) })
	for update := range c.options.Store.Watch(ctx, "") {
		purged, err := c.apply(update)
		if err != nil {
			return err
		}
		c.Poke()
		if len(purged) > 0 {
			c.options.Purged(purged)
		}
	}
	if ctx.Err() == nil {
		return fmt.Errorf("the job queue can no longer be followed: %w", store.ErrUnavailable)
	}
	return nil
}

func (c *Checkpoint) apply(update store.Update) (purged []queue.Job, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if update.Reset {
		c.queue, c.revision = queue.New(), 0
	}
	for _, key := range update.Deleted {
		if job, found := c.queue.JobAt(key); found {
			purged = append(purged, job)
		}
		_ = c.queue.Load(key, nil) // a deletion has nothing to misread
	}
	// The header goes first, so that a newer format is named as the cause.
	if at := slices.IndexFunc(update.Put, func(e store.Entry) bool { return e.Key == queue.HeaderKey }); at >= 0 {
		c.revision = update.Put[at].Revision
		err = c.queue.Load(queue.HeaderKey, update.Put[at].Value)
	}
	for _, entry := range update.Put {
		if err == nil {
			err = c.queue.Load(entry.Key, entry.Value)
		}
	}
	if err != nil {
		c.queue = nil
	}
	close(c.changed)
	c.changed = make(chan struct{})
	return purged, err
}

// Poke has the routine run soon.
func (c *Checkpoint) Poke() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// Changed returns a channel that is closed at the next change of the copy.
func (c *Checkpoint) Changed() <-chan struct{} {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.changed
}

// View reads the member's copy, which may lag. It fails only while there is none.
func (c *Checkpoint) View(read func(*queue.Queue)) error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.queue == nil {
		return ErrUnavailable
	}
	read(c.queue)
	return nil
}

// Failing tells whether the store failed this member's latest batch.
func (c *Checkpoint) Failing() bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.failing
}
