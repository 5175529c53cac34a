package simulation

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

// assumptions are what the protocol relies on. Breaking one must be noticed.
type assumptions struct {
	// drift is how far a clock's rate may be off.
	drift float64
	// killWithin is how long the guard may take after the deadline.
	killWithin time.Duration
}

// world is the store, the network and true time.
type world struct {
	assumptions
	random *rand.Rand
	timing lease.Timing
	policy *policy.Policy
	hosts  []*host

	now    time.Duration
	agenda agenda
	serial int

	log       []transaction
	revisions map[string]store.Revision
	// stalledUntil is the end of an election, and roughUntil that of a time of long delays and lost answers.
	stalledUntil, roughUntil time.Duration

	epochs    map[policy.Name]state.Serial
	launches  int
	story     []string
	violation error
}

// transaction carries the automation's records as they are, beside the keys that stand for them.
type transaction struct {
	store.Transaction
	change state.Change
}

type appointment struct {
	at     time.Duration
	serial int
	do     func()
}

type agenda []appointment

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].serial < a[j].serial
}
func (a *agenda) Push(item any) { *a = append(*a, item.(appointment)) }
func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

func (w *world) after(wait time.Duration, do func()) {
	w.serial++
	heap.Push(&w.agenda, appointment{w.now + max(wait, 0), w.serial, do})
}

func (w *world) runUntil(end time.Duration) {
	for len(w.agenda) > 0 && w.agenda[0].at <= end && w.violation == nil {
		next := heap.Pop(&w.agenda).(appointment)
		w.now = next.at
		next.do()
	}
	w.now = end
}

func (w *world) upTo(limit time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(limit) + 1))
}

func (w *world) tell(format string, operands ...any) {
	w.story = append(w.story, fmt.Sprintf("%9s ", w.now.Round(time.Millisecond))+fmt.Sprintf(format, operands...))
}

func (w *world) violate(format string, operands ...any) {
	if w.violation == nil {
		w.violation = fmt.Errorf(format, operands...)
	}
}

func (w *world) mishap() bool { return w.now < w.roughUntil && w.random.IntN(8) == 0 }

func (w *world) latency() time.Duration {
	if w.mishap() {
		return w.upTo(w.timing.Lease * 3 / 2)
	}
	return w.upTo(2 * time.Millisecond)
}

func (w *world) quorate() bool {
	voters := 0
	for _, h := range w.hosts {
		if h.daemon != nil && !h.cut && !h.frozen {
			voters++
		}
	}
	return voters > len(w.hosts)/2 && w.now >= w.stalledUntil
}

// submit sends a transaction on its way. It may be lost, or be committed long after its sender has given up.
func (w *world) submit(from *daemon, txn transaction, answer func(store.Revision, error)) {
	answered := false
	reply := func(wait time.Duration, revision store.Revision, err error) {
		from.after(wait, func() {
			if !answered {
				answered = true
				answer(revision, err)
			}
		})
	}
	if from.cut {
		reply(w.timing.Heartbeat(), 0, store.ErrUnavailable)
		return
	}
	if w.now < w.roughUntil {
		reply(w.timing.Lease, 0, store.ErrUnavailable)
	}
	w.after(w.latency(), func() {
		revision, err := w.commit(txn)
		if from.cut || w.mishap() {
			revision, err = 0, store.ErrUnavailable
		}
		reply(w.latency(), revision, err)
	})
}

func (w *world) commit(txn transaction) (store.Revision, error) {
	if !w.quorate() {
		return 0, store.ErrUnavailable
	}
	for _, condition := range txn.If {
		if w.revisions[condition.Key] != condition.Revision {
			return 0, store.ErrConflict
		}
	}
	w.log = append(w.log, txn)
	revision := store.Revision(len(w.log))
	txn.stamp(w.revisions, revision)
	for _, h := range w.hosts {
		if h.daemon != nil {
			h.daemon.watch()
		}
	}
	return revision, nil
}

func (txn transaction) stamp(revisions map[string]store.Revision, revision store.Revision) {
	for _, write := range txn.Then {
		revisions[write.Key] = revision
	}
	for _, record := range txn.change.Put {
		revisions[string(record.Key())] = revision
	}
	for _, record := range txn.change.Delete {
		delete(revisions, string(record.Key()))
	}
}
