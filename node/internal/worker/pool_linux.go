package worker

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/supervisor"
	"github.com/sysplex/sysplex/sysplex/lease"
)

const maxWorkers = 1024

// Pool has a node's workers.
type Pool struct {
	supervisor *supervisor.Supervisor

	mu sync.Mutex
	// grant is the latest renewal of the lease. It is zero while there is none.
	grant   lease.Grant
	closed  bool
	workers map[string]*worker
}

type worker struct {
	*supervisor.Run
	// exit may be read once the run is done.
	exit supervisor.Exit
}

// NewPool returns a pool that starts nothing until the lease is held.
func NewPool(s *supervisor.Supervisor) *Pool {
	return &Pool{supervisor: s, workers: map[string]*worker{}}
}

// Under adds the workers to what a lease's hooks govern: the next incarnation begins only once they are gone.
func (p *Pool) Under(ctx context.Context, hooks lease.Hooks) lease.Hooks {
	return lease.Hooks{
		Extend: func(grant lease.Grant) error {
			err := hooks.Extend(grant)
			if err == nil {
				p.mu.Lock()
				p.grant = grant
				p.mu.Unlock()
			}
			return err
		},
		Lost: func(incarnation uint64, cause error) {
			killed := p.killAll()
			hooks.Lost(incarnation, cause)
			await(ctx, killed)
		},
	}
}

// Close kills the workers and refuses new ones. It tells whether all were gone before ctx ended.
func (p *Pool) Close(ctx context.Context) bool {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	return await(ctx, p.killAll())
}

func (p *Pool) killAll() []*worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.grant = lease.Grant{}
	for _, w := range p.workers {
		w.Cancel()
	}
	return slices.Collect(maps.Values(p.workers))
}

func await(ctx context.Context, workers []*worker) bool {
	for _, w := range workers {
		select {
		case <-w.Done():
		case <-ctx.Done():
			return false
		}
	}
	return true
}

func (p *Pool) start(name string, order nodeapi.Worker) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.workers[name] != nil:
		return nil
	case len(order.Command) == 0:
		return client.Errorf(client.CodeInvalid, "a worker needs a command")
	case p.closed || order.Incarnation == 0 || order.Incarnation != p.grant.Incarnation:
		return client.Errorf(client.CodeRefused, "incarnation %d does not hold this system's lease", order.Incarnation)
	case len(p.workers) >= maxWorkers:
		return client.Errorf(client.CodeRefused, "this system already runs %d workers", maxWorkers)
	}
	w := new(worker)
	w.Run = p.supervisor.Start(supervisor.Spec{Name: name, Start: order.Command, Exclusive: true, Batch: true}, func(event supervisor.Event) {
		if down, isDown := event.(supervisor.Down); isDown {
			w.exit = down.Exit
		}
	})
	p.workers[name] = w
	go func() {
		<-w.Done()
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.workers, name)
	}()
	return nil
}

// holder is the incarnation whose lease has not run out, or zero.
func (p *Pool) holder() uint64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if lease.Now() >= p.grant.Deadline {
		return 0
	}
	return p.grant.Incarnation
}

func (p *Pool) find(name string) *worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.workers[name]
}
