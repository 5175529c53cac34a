package bench

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

const (
	probeInterval = 5 * time.Millisecond
	// timerPeriod is a multiple of every contender's detection timers. A fault falls anywhere in it.
	timerPeriod = time.Second
	// linger is how long a trial goes on after the recovery, to see a second gap or a second owner.
	linger = 300 * time.Millisecond
)

// A contender is a cluster manager with particular settings.
type contender struct {
	name  string
	start func(context.Context, Options) (arena, error)
	// ours tells this product from its peers.
	ours bool
}

// An arena is a running cluster of three or more hosts that keeps the service at the VIPA.
type arena interface {
	hosts() *lab.Lab
	// prepare returns once the cluster is whole and at rest, with the service where a trial needs it.
	prepare(context.Context) error
	// move asks for the service to go to another host.
	move(ctx context.Context, from, to *lab.Host) error
	// revive starts a host that has lost power.
	revive(context.Context, *lab.Host) error
	Close() error
}

// A fault is done to the host that owns the service.
type fault struct {
	inject func(ctx context.Context, a arena, owner *lab.Host) error
	// repair, if the cluster needs any, comes before the next trial.
	repair func(ctx context.Context, a arena, owner *lab.Host) error
}

var (
	cutPower = fault{
		inject: func(_ context.Context, _ arena, owner *lab.Host) error { return owner.PowerOff() },
		repair: func(ctx context.Context, a arena, owner *lab.Host) error { return a.revive(ctx, owner) },
	}
	kill = fault{
		inject: func(_ context.Context, _ arena, owner *lab.Host) error { return killService(owner) },
	}
	moveAway = fault{
		inject: func(ctx context.Context, a arena, owner *lab.Host) error {
			return a.move(ctx, owner, hostAfter(a.hosts(), owner))
		},
	}
	cutOff = fault{
		inject: func(_ context.Context, a arena, owner *lab.Host) error {
			return a.hosts().Isolate(owner, a.hosts().Client())
		},
		repair: func(ctx context.Context, a arena, owner *lab.Host) error {
			return errors.Join(owner.PowerOff(), a.hosts().Heal(), a.revive(ctx, owner))
		},
	}
)

// A trial is what one fault looked like from outside.
type trial struct {
	// outage is the longest time between two answers.
	outage time.Duration
	// doubled says that two hosts had the VIPA at once.
	doubled bool
	// The last answer before the recovery and the first after it. In between, the VIPA arrived, if it moved.
	last, first lab.Answer
	arrived     time.Time
	steps       steps
}

func hostAfter(l *lab.Lab, h *lab.Host) *lab.Host {
	hosts := l.Hosts()
	return hosts[(slices.Index(hosts, h)+1)%len(hosts)]
}

func ownerOf(l *lab.Lab) (*lab.Host, error) {
	holders, err := l.Holders(l.Address(vipaNumber))
	if err != nil {
		return nil, err
	}
	if len(holders) != 1 {
		return nil, fmt.Errorf("the VIPA is on %v", holders)
	}
	return l.Host(holders[0]), nil
}

// runTrials repeats a fault on one cluster, which is made whole again in between.
func runTrials(ctx context.Context, o Options, name string, a arena, f fault) (trials []trial, err error) {
	for len(trials) < o.Trials {
		if err := a.prepare(ctx); err != nil {
			return trials, err
		}
		owner, err := ownerOf(a.hosts())
		if err != nil {
			return trials, err
		}
		t, err := runTrial(ctx, a, owner, f)
		if err != nil {
			return trials, err
		}
		if p, ours := a.(*plex); ours {
			if t.steps, err = p.stepsOf(ctx, t); err != nil {
				return trials, err
			}
		}
		trials = append(trials, t)
		o.note("%s: %s from %s to %s", name, milliseconds(t.outage), owner.Name, t.first.System)
		if f.repair != nil {
			if err := f.repair(ctx, a, owner); err != nil {
				return trials, err
			}
		}
	}
	return trials, nil
}

func runTrial(ctx context.Context, a arena, owner *lab.Host, f fault) (trial, error) {
	prober := startProber(a.hosts(), probeInterval)
	defer prober.Stop()
	var old lab.Owner
	if err := await(ctx, "the service to answer", func(context.Context) error {
		answers := prober.Answers()
		if len(answers) == 0 || answers[len(answers)-1].System != owner.Name {
			return fmt.Errorf("%s does not answer", owner.Name)
		}
		old = answers[len(answers)-1].Owner
		return nil
	}); err != nil {
		return trial{}, err
	}
	if err := pause(ctx, rand.N(timerPeriod)); err != nil {
		return trial{}, err
	}
	began := time.Now()
	if err := f.inject(ctx, a, owner); err != nil {
		return trial{}, err
	}
	if err := await(ctx, "the service to recover", func(context.Context) error {
		_, err := judge(prober.Answers(), nil, old, began)
		return err
	}); err != nil {
		return trial{}, err
	}
	if err := pause(ctx, linger); err != nil {
		return trial{}, err
	}
	holdings, err := a.hosts().Holdings()
	if err != nil {
		return trial{}, err
	}
	return judge(prober.Answers(), holdings, old, began)
}

// judge reads a trial from what happened after it began. It fails if only the old run of the service has answered.
func judge(answers lab.Answers, holdings []lab.Holding, old lab.Owner, began time.Time) (trial, error) {
	recovered := slices.IndexFunc(answers, func(a lab.Answer) bool { return a.Owner != old && a.Answered.After(began) })
	if recovered < 1 {
		return trial{}, errors.New("no new run of the service has answered")
	}
	since := slices.IndexFunc(answers, func(a lab.Answer) bool { return a.Answered.After(began) })
	t := trial{outage: answers[max(since-1, 0):].LongestGap(), last: answers[recovered-1], first: answers[recovered]}
	for _, h := range holdings {
		if h.From.After(began) {
			t.doubled = t.doubled || len(h.Rivals) > 0
			if h.Host == t.first.System && t.arrived.IsZero() {
				t.arrived = h.From
			}
		}
	}
	return t, nil
}
