package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

const (
	floodTarget = 1.2
	// Each system gets 1,000 messages a second, which is all that its log takes from one program.
	messageBatch    = 50
	messageInterval = 50 * time.Millisecond
	// jobInterval offers each system more jobs than a small machine can run, and yet bounds the queue.
	jobInterval = 20 * time.Millisecond
	floodDeck   = "//J%d JOB\n//RUN EXEC PGM=BPXBATCH\n//STDIN DD *\necho hello\n/*\n"
)

var subsystems = workload{applications: `  JES2: {start: [sysplex, task, jes2], up: {message: $HASP492}}
  NETVIEW: {start: [sysplex, task, netview], up: {message: DSI802A}}
`}

// A flood counts the jobs and messages that the systems have accepted.
type flood struct{ offered, jobs, messages atomic.Int64 }

// pour offers jobs and messages to a system until ctx ends, also while it has no power.
func (f *flood) pour(ctx context.Context, s *cluster.System) {
	program := nodeapi.NewProgram(socketOf(s), "FLOOD", policy.System(s.Name), "")
	defer program.Close()
	batch := slices.Repeat([]client.Message{{Text: "FLD001I ONE OF VERY MANY MESSAGES"}}, messageBatch)
	var streams sync.WaitGroup
	repeat := func(interval time.Duration, offer func()) {
		streams.Go(func() {
			for ticks := time.Tick(interval); ctx.Err() == nil; <-ticks {
				offer()
			}
		})
	}
	repeat(messageInterval, func() {
		if program.WriteLog(ctx, batch...) == nil {
			f.messages.Add(messageBatch)
		}
	})
	repeat(jobInterval, func() {
		if submit(ctx, program.Client, fmt.Sprintf(floodDeck, f.offered.Add(1))) == nil {
			f.jobs.Add(1)
		}
	})
	streams.Wait()
}

func submit(ctx context.Context, c *client.Client, deck string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, restjobs.Path, strings.NewReader(deck))
	if err != nil {
		return err
	}
	response, err := c.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return client.ErrorOf(response)
}

func measureFlood(ctx context.Context, o Options) (err error) {
	p, err := startPlex(ctx, cluster.Options{Binary: o.Binary}, subsystems, anywhere)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.Close()) }()
	idle, err := floodRound(ctx, o, p, "idle")
	if err != nil {
		return err
	}
	var f flood
	var pouring sync.WaitGroup
	flooding, stop := context.WithCancel(ctx)
	began := time.Now()
	for _, s := range p.Systems() {
		pouring.Go(func() { f.pour(flooding, s) })
	}
	flooded, err := floodRound(ctx, o, p, "flooded")
	stop()
	seconds := time.Since(began).Seconds()
	pouring.Wait()
	if err != nil {
		return err
	}
	if f.jobs.Load() == 0 || f.messages.Load() == 0 {
		return fmt.Errorf("there was no flood: %d jobs and %d messages were accepted", f.jobs.Load(), f.messages.Load())
	}
	o.print(outageTable(slices.Concat(idle, flooded), 0))
	t := table.New("flooded against idle", "ratio")
	t.Add("host death", verdict(float64(flooded[0].outages().median())/float64(idle[0].outages().median()), floodTarget))
	t.Add("planned move", fmt.Sprintf("%.3f", float64(flooded[1].outages().median())/float64(idle[1].outages().median())))
	o.print(t)
	fmt.Fprintf(o.Out, "  accepted in a second, outages included: %.0f jobs, %.0f messages\n", float64(f.jobs.Load())/seconds, float64(f.messages.Load())/seconds)
	return nil
}

// floodRound measures a host's death, and then a planned move.
func floodRound(ctx context.Context, o Options, p *plex, condition string) (results []result, err error) {
	results = []result{{contender: contender{name: "host death, " + condition}}, {contender: contender{name: "planned move, " + condition}}}
	for i, f := range []fault{cutPower, moveAway} {
		if results[i].trials, err = runTrials(ctx, o, results[i].name, p, f); err != nil {
			return nil, err
		}
	}
	return results, nil
}
