package dispatch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/resources/internal/task"
	"github.com/sysplex/sysplex/resources/jes2/internal/initiator"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
	"github.com/sysplex/sysplex/resources/jes2/internal/report"
)

const (
	// cancelGrace is how long an initiator has to end its step and dispose of the data sets.
	cancelGrace = 3 * time.Second
	// quietFailures is how long a step of a run may fail before the console hears of it.
	quietFailures = 3 * time.Second
)

// run is one claim on a job, from its folder's making to its removal.
type run struct {
	*Dispatcher
	name   string
	job    queue.Job
	folder initiator.Folder
	// held ends when the queue no longer shows the claim. wanted ends then too, or when an operator
	// interrupts the job, and outputWanted when the interruption is one that discards the output.
	held, wanted, outputWanted context.Context
	revoke, stop, discard      context.CancelFunc
}

func newRun(ctx context.Context, d *Dispatcher, name string, job queue.Job) *run {
	r := &run{Dispatcher: d, name: name, job: job, folder: d.Runs.folder(name)}
	r.held, r.revoke = context.WithCancel(ctx)
	r.outputWanted, r.discard = context.WithCancel(r.held)
	r.wanted, r.stop = context.WithCancel(r.outputWanted)
	if job.Token == "" {
		r.revoke()
	}
	r.interrupt(job.Interruption)
	return r
}

func (r *run) interrupt(how queue.Interruption) {
	switch how {
	case queue.Cancel:
		r.stop()
	case queue.Purge, queue.Rerun:
		r.discard()
	}
}

// persist repeats a step until it succeeds, which it reports, or ctx ends.
func (r *run) persist(ctx context.Context, what string, step func(context.Context) error) bool {
	for began, said := time.Now(), false; ctx.Err() == nil; task.Pause(ctx, retryInterval) {
		err := step(ctx)
		if err == nil {
			return true
		}
		if !said && ctx.Err() == nil && time.Since(began) > quietFailures {
			said = true
			r.Member.Console.Printf("SPJ012W %s IS WAITING TO %s: %v - %s", r.job.Name, what, err, r.job.Number)
		}
	}
	return false
}

func (r *run) drive(ctx context.Context) {
	defer r.revoke()
	if !r.folder.Begun() {
		r.persist(r.wanted, "START", r.start)
	}
	end, observed := r.awaitEnd(ctx)
	if !observed {
		return
	}
	ending := queue.Ending{Cause: "ITS INITIATOR ON " + r.job.Run.Member + " ENDED"}
	if end.Exit != "" {
		ending.Cause += ": " + strings.ToUpper(end.Exit)
	}
	// Once the lease has lapsed the folder proves nothing: it is not synced, and a step that was killed
	// just before its initiator would pass for one that failed.
	if end.Incarnation == r.job.Run.Incarnation {
		r.persist(r.outputWanted, "STORE ITS OUTPUT", func(ctx context.Context) error { return r.store(ctx, &ending) })
	} else {
		ending.Cause = "MEMBER " + r.Member.Name + " WAS LOST"
	}
	// Not under held, which ends as soon as the queue shows this very change.
	r.persist(ctx, "END", func(ctx context.Context) error {
		if r.held.Err() != nil {
			return nil
		}
		if err := r.Member.End(ctx, r.job, ending); !errors.Is(err, queue.ErrStale) {
			return err
		}
		return nil
	})
	if ctx.Err() == nil {
		if err := os.RemoveAll(string(r.folder)); err != nil {
			r.Member.Console.Printf("SPJ003W THE SPOOL IS NOT YET IN ORDER: %v", err)
		}
	}
}

func (r *run) start(ctx context.Context) error {
	deck, err := r.Member.Deck(ctx, r.job)
	if err != nil {
		return err
	}
	order := r.Order
	order.Job, order.ID, order.Attempt = deck.Job, r.job.Number.String(), r.job.Run.Attempt
	if err := r.folder.Prepare(order); err != nil {
		return err
	}
	worker := nodeapi.Worker{Command: append(slices.Clone(r.Command), string(r.folder)), Incarnation: r.job.Run.Incarnation}
	// A request that was given up could still start the worker after it has been found absent.
	if err := r.Program.StartWorker(context.WithoutCancel(ctx), r.name, worker); err != nil {
		return err
	}
	r.Member.AnnounceStart(r.job)
	return nil
}

// awaitEnd returns true once the node has seen the last of the run's processes. It ends them if
// the job is no longer wanted, but not because JES2 itself stops.
func (r *run) awaitEnd(ctx context.Context) (end nodeapi.WorkerEnd, observed bool) {
	waiting, over := context.WithCancel(ctx)
	defer over()
	defer context.AfterFunc(r.wanted, func() {
		if ctx.Err() != nil { // waiting may not have heard yet
			return
		}
		r.persist(waiting, "STOP", func(ctx context.Context) error { return r.Program.StopWorker(ctx, r.name) })
		if task.Pause(waiting, cancelGrace) {
			r.persist(waiting, "STOP", func(ctx context.Context) error { return r.Program.KillWorker(ctx, r.name) })
		}
	})()
	observed = r.persist(ctx, "END", func(ctx context.Context) (err error) {
		end, err = r.Program.WaitWorker(ctx, r.name)
		return err
	})
	return end, observed
}

func (r *run) store(ctx context.Context, ending *queue.Ending) error {
	if written, err := report.Read(r.folder.Output()); err == nil {
		ending.Result = written.Result
	}
	packed, err := report.Pack(r.folder.Output(), fmt.Sprint(r.job.Token, r.job.Run.Attempt))
	if err != nil {
		return err
	}
	ref, err := r.Member.Spool.Put(ctx, packed)
	if err == nil {
		ending.Output = ref
	}
	return err
}
