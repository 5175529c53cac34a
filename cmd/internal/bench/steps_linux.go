package bench

import (
	"context"
	"errors"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/state"
)

// steps divide the time from the old owner's last answer to the new one's first. All hosts share one clock.
type steps struct {
	// detect ends with the manager's decision to move, and stop with its order to start.
	detect, stop time.Duration
	// commit ends when the new owner has the VIPA, start when the service listens, announce at its first answer.
	commit, start, announce time.Duration
}

// divide gives each step the time up to its end. One that ended before the outage, or not at all, has none.
func divide(t trial, move state.Timeline) steps {
	reached := t.last.Answered
	until := func(end time.Time) time.Duration {
		length := max(end.Sub(reached), 0)
		reached = reached.Add(length)
		return length
	}
	return steps{until(move.Decided), until(move.Ordered), until(t.arrived), until(listeningSince(t.first.Owner)), until(t.first.Answered)}
}

func (p *plex) stepsOf(ctx context.Context, t trial) (steps, error) {
	if t.first.System == t.last.System {
		return divide(t, state.Timeline{}), nil
	}
	saved, err := p.client(p.System(t.first.System)).SavedState(ctx)
	if err != nil {
		return steps{}, err
	}
	st, _, err := state.Load(saved)
	if err != nil {
		return steps{}, err
	}
	selection := st.Selections[serviceGroup]
	if selection == nil || selection.LastMove == nil {
		return steps{}, errors.New("the sysplex has no record of the move")
	}
	return divide(t, *selection.LastMove), nil
}

func stepTable(results []result) *table.Table {
	t := table.New("median steps", "detect", "stop", "commit", "start", "announce", "the service's own start")
	for _, r := range results {
		if !r.ours {
			continue
		}
		median := func(step func(steps) time.Duration) string {
			return milliseconds(samplesOf(r.trials, func(t trial) time.Duration { return step(t.steps) }).median())
		}
		t.Add(r.name,
			median(func(s steps) time.Duration { return s.detect }),
			median(func(s steps) time.Duration { return s.stop }),
			median(func(s steps) time.Duration { return s.commit }),
			median(func(s steps) time.Duration { return s.start }),
			median(func(s steps) time.Duration { return s.announce }),
			milliseconds(r.floor))
	}
	return t
}
