package runner

import (
	"context"
	"sync"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/state"
)

const (
	// linger is how long a passing status waits for the one that follows it. Its own commit
	// would tell the manager nothing new, and that of the next would have to queue behind it.
	linger = 50 * time.Millisecond
	// eventsKept bounds the history that waits for a quorum.
	eventsKept = 1000
)

// outbox holds the latest word on each record until it is committed.
type outbox struct {
	wake chan struct{}

	mutex    sync.Mutex
	reports  map[state.ID]*state.Report
	events   []state.Event
	presence *state.CheckIn
	// due is zero while there is nothing to send.
	due     time.Time
	sending bool
	drained chan struct{}
}

func newOutbox() *outbox {
	return &outbox{
		wake: make(chan struct{}, 1), drained: make(chan struct{}),
		reports: map[state.ID]*state.Report{},
	}
}

func passing(status state.AgentStatus) bool {
	return status == state.AgentStarted || status == state.AgentActive || status == state.AgentRunning || status == state.AgentAutoTerm
}

func (o *outbox) add(output agent.Output) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, report := range output.Reports {
		o.reports[report.ID] = &report
		if passing(report.Status) {
			o.sendWithin(linger)
		} else {
			o.sendWithin(0)
		}
	}
	if len(output.Events) > 0 {
		o.events = append(o.events, output.Events...)
		o.events = o.events[max(len(o.events)-eventsKept, 0):]
		o.sendWithin(linger)
	}
}

func (o *outbox) checkIn(record *state.CheckIn) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.presence = record
	o.sendWithin(0)
}

func (o *outbox) sendWithin(wait time.Duration) {
	if due := time.Now().Add(wait); o.due.IsZero() || due.Before(o.due) {
		o.due = due
		select {
		case o.wake <- struct{}{}:
		default:
		}
	}
}

// take waits until something is due and returns all there is, the check-in last. Call finish afterwards.
func (o *outbox) take(ctx context.Context) (state.Change, bool) {
	for {
		o.mutex.Lock()
		due := o.due
		o.mutex.Unlock()
		var timeout <-chan time.Time
		if !due.IsZero() {
			if !due.After(time.Now()) {
				return o.empty(), true
			}
			timeout = time.After(time.Until(due))
		}
		select {
		case <-o.wake:
		case <-timeout:
		case <-ctx.Done():
			return state.Change{}, false
		}
	}
}

func (o *outbox) empty() state.Change {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	change := state.Change{Events: o.events}
	for _, report := range o.reports {
		change.Put = append(change.Put, report)
	}
	if o.presence != nil {
		change.Put = append(change.Put, o.presence)
	}
	clear(o.reports)
	o.events, o.presence, o.due, o.sending = nil, nil, time.Time{}, true
	return change
}

// finish takes back what could not be committed, unless there is a later word.
func (o *outbox) finish(change state.Change, failure error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.sending = false
	if failure == nil {
		close(o.drained)
		o.drained = make(chan struct{})
		return
	}
	for _, record := range change.Put {
		switch record := record.(type) {
		case *state.Report:
			if o.reports[record.ID] == nil {
				o.reports[record.ID] = record
			}
		case *state.CheckIn:
			if o.presence == nil {
				o.presence = record
			}
		}
	}
	o.events = append(change.Events, o.events...)
	o.sendWithin(0)
}

// flush waits until everything is committed, or ctx ends.
func (o *outbox) flush(ctx context.Context) {
	for ctx.Err() == nil {
		o.mutex.Lock()
		done, drained := o.due.IsZero() && !o.sending, o.drained
		o.mutex.Unlock()
		if done {
			return
		}
		select {
		case <-drained:
		case <-ctx.Done():
		}
	}
}
