package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sysplex/lease"
)

// A contest is one fault, done to each contender in turn.
type contest struct {
	fault      fault
	contenders []contender
	// target is the most that our median outage should be, as a share of the best peer's. Zero is none.
	target float64
}

var (
	hostDeath = contest{cutPower, []contender{
		product(lease.Default, onFollower), product(lease.Default, onPrimary), keepalived(stock), pacemaker(stock),
	}, 0.8}
	fastHostDeath = contest{cutPower, []contender{
		product(lease.Least, onFollower), product(lease.Least, onPrimary), keepalived(tuned), pacemaker(tuned),
	}, 1.25}
	restart     = contest{kill, []contender{product(lease.Default, anywhere), keepalived(tuned), pacemaker(tuned)}, 0.25}
	plannedMove = contest{moveAway, []contender{product(lease.Default, anywhere), keepalived(tuned), pacemaker(stock)}, 1}
	splitBrain  = contest{cutOff, []contender{product(lease.Least, anywhere), keepalived(tuned), pacemaker(tuned)}, 0}
)

// A profile says how a peer's timers are set.
type profile string

const (
	stock profile = "default"
	tuned profile = "tuned"
)

// A result is one contender's trials.
type result struct {
	contender
	trials []trial
	// floor is how long the service takes to start by itself.
	floor time.Duration
}

func (r result) outages() samples {
	return samplesOf(r.trials, func(t trial) time.Duration { return t.outage })
}

func (r result) doubles() (count int) {
	for _, t := range r.trials {
		if t.doubled {
			count++
		}
	}
	return count
}

func (c contest) run(ctx context.Context, o Options) error {
	var results []result
	var failures []error
	for _, contender := range c.contenders {
		if !o.wants(contender.name) {
			continue
		}
		r, err := compete(ctx, o, contender, c.fault)
		if err == nil && r.ours && r.doubles() > 0 {
			err = errors.New("two hosts had the VIPA at once")
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", contender.name, err))
		}
		if len(r.trials) > 0 {
			results = append(results, r)
		}
	}
	o.print(outageTable(results, c.target))
	o.print(stepTable(results))
	return errors.Join(failures...)
}

func compete(ctx context.Context, o Options, c contender, f fault) (r result, err error) {
	r.contender = c
	a, err := c.start(ctx, o)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	if r.trials, err = runTrials(ctx, o, c.name, a, f); err != nil || !c.ours {
		return r, err
	}
	if err := a.prepare(ctx); err != nil {
		return r, err
	}
	r.floor, err = serviceStartTime(a.hosts(), o.Trials)
	return r, err
}

func outageTable(results []result, target float64) *table.Table {
	var best time.Duration
	for _, r := range results {
		if median := r.outages().median(); !r.ours && (best == 0 || median < best) {
			best = median
		}
	}
	t := table.New("outage", "trials", "median", "95th", "two owners", "ratio to the best peer")
	for _, r := range results {
		ratio := ""
		if r.ours && best != 0 && target != 0 {
			ratio = verdict(float64(r.outages().median())/float64(best), target)
		}
		t.Add(r.name, len(r.trials), milliseconds(r.outages().median()), milliseconds(r.outages().p95()), r.doubles(), ratio)
	}
	return t
}
