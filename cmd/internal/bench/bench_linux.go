package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/internal/table"
)

// Options say how to measure.
type Options struct {
	// Binary is the path of the sysplex program.
	Binary string
	// Trials is how often each case is repeated.
	Trials int
	// Only keeps the contenders whose name has this text in it.
	Only string
	// Duration replaces the length of a part that watches for a time.
	Duration time.Duration
	// Budget ends the repetitions of a slow run of crm_simulate, and Limit cuts one run short.
	Budget, Limit time.Duration
	// Systems, Applications and Lease describe the large live sysplex.
	Systems, Applications int
	Lease                 time.Duration
	// Out gets the results, and Progress a line for each trial.
	Out, Progress io.Writer
}

// A Part is a measurement that can be run by itself.
type Part struct {
	Name, Summary string
	// Long parts run only when they are named.
	Long bool
	run  func(context.Context, Options) error
}

// Parts lists what can be measured.
func Parts() []Part {
	return []Part{
		{"host-death", "outage when the owner loses power, at default settings", false, hostDeath.run},
		{"fast-host-death", "the same at the shortest timers", false, fastHostDeath.run},
		{"restart", "outage when the service is killed", false, restart.run},
		{"move", "outage of a planned move", false, plannedMove.run},
		{"split", "outage and double owners when the owner is cut off from its peers", false, splitBrain.run},
		{"idle", "memory and CPU of an idle node", false, measureIdle},
		{"decide", "deciding a cold start and a lost system, beside crm_simulate", false, measureDeciding},
		{"flood", "failover under a flood of jobs and messages", true, measureFlood},
		{"scale", "a large live sysplex on each store", true, measureScale},
		{"quiet", "false failovers in 10 idle minutes at the shortest lease", true, watchQuiet},
		{"saturated", "false failovers in 10 minutes with every core and the disk saturated", true, watchSaturated},
		{"soak", "memory, goroutines, descriptors and disk over 30 minutes of moves and restarts", true, soak},
	}
}

// Run runs the parts in turn. One that fails does not keep the others from running.
func Run(ctx context.Context, parts []Part, options Options) error {
	fmt.Fprintln(options.Out, describeMachine())
	var failures []error
	for _, part := range parts {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		fmt.Fprintf(options.Out, "\n%s: %s\n", part.Name, part.Summary)
		if err := part.run(ctx, options); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", part.Name, err))
			fmt.Fprintln(options.Out, "  FAILED")
		}
	}
	return errors.Join(failures...)
}

func describeMachine() string {
	text := fmt.Sprintf("%d cores", runtime.NumCPU())
	if proc, err := procfs.NewDefaultFS(); err == nil {
		if cores, err := proc.CPUInfo(); err == nil && len(cores) > 0 {
			text += " of " + cores[0].ModelName
		}
		if load, err := proc.LoadAvg(); err == nil {
			text += fmt.Sprintf(", load %.2f", load.Load1)
		}
	}
	return text
}

func (o Options) wants(contender string) bool {
	return strings.Contains(strings.ToLower(contender), strings.ToLower(o.Only))
}

func (o Options) note(format string, args ...any) {
	fmt.Fprintf(o.Progress, time.Now().Format("    15:04:05 ")+format+"\n", args...)
}

func (o Options) print(t *table.Table) {
	if !t.Empty() {
		fmt.Fprintf(o.Out, "  %s\n", strings.Join(t.Lines(), "\n  "))
	}
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// await repeats check until it returns nil. The pauses grow, so that a long wait costs little.
func await(ctx context.Context, what string, check func(context.Context) error) error {
	const patience = 3 * time.Minute
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for began := time.Now(); ; {
		err := check(ctx)
		if err == nil {
			return nil
		}
		if ended := pause(ctx, min(10*time.Millisecond+time.Since(began)/8, 500*time.Millisecond)); ended != nil {
			return fmt.Errorf("waiting for %s: %w: %w", what, ended, err)
		}
	}
}
