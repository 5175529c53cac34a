package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

// Get fetches a URL from the host, on a new connection. Any status but 200 is an error.
func (h *Host) Get(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := h.HTTPClient().Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("GET %s: %s", url, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, 1<<20))
}

// An Owner is who answers at a VIPA, in the words of the hub's status page.
type Owner struct {
	System string `json:"system"`
	Epoch  uint64 `json:"epoch"`
}

// AskOwner fetches a URL whose JSON names an Owner.
func (h *Host) AskOwner(ctx context.Context, url string) (owner Owner, err error) {
	body, err := h.Get(ctx, url)
	if err != nil {
		return owner, err
	}
	err = json.Unmarshal(body, &owner)
	return owner, err
}

// An Answer is the result of one successful probe. Its owner was serving at some moment between
// Asked and Answered.
type Answer struct {
	Owner
	Asked, Answered time.Time
}

// A Prober asks who serves, at a steady rate, as a client would.
type Prober struct {
	stop    context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	answers []Answer
}

// probeTimeout bounds the probes in flight. It is shorter than TCP's first retransmission, which
// would only answer for a later moment than the probe stands for.
const probeTimeout = 500 * time.Millisecond

// StartProber runs Probe with ask until Stop, and keeps the answers.
func StartProber(interval time.Duration, ask func(context.Context) (Owner, error)) *Prober {
	ctx, stop := context.WithCancel(context.Background())
	p := &Prober{stop: stop}
	p.running.Go(func() {
		Probe(ctx, interval, func(ctx context.Context) { p.record(ctx, ask) })
	})
	return p
}

// Probe calls probe once every interval, without waiting for the calls before, until ctx ends.
func Probe(ctx context.Context, interval time.Duration, probe func(context.Context)) {
	var inFlight sync.WaitGroup
	defer inFlight.Wait()
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		inFlight.Go(func() {
			ctx, cancel := context.WithTimeout(ctx, probeTimeout)
			defer cancel()
			probe(ctx)
		})
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (p *Prober) record(ctx context.Context, ask func(context.Context) (Owner, error)) {
	asked := time.Now()
	if owner, err := ask(ctx); err == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.answers = append(p.answers, Answer{Owner: owner, Asked: asked, Answered: time.Now()})
	}
}

// Stop ends the probing. The answers stay.
func (p *Prober) Stop() {
	p.stop()
	p.running.Wait()
}

// Answers returns the answers so far, in the order of their arrival.
func (p *Prober) Answers() Answers {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.answers)
}

// Answers are what a client saw, in the order of arrival.
type Answers []Answer

// Owners returns who answered, in the order of their first answers.
func (answers Answers) Owners() []Owner {
	var owners []Owner
	for _, a := range answers {
		if !slices.Contains(owners, a.Owner) {
			owners = append(owners, a.Owner)
		}
	}
	return owners
}

// LongestGap is the longest time between two answers: the outage that a client saw.
func (answers Answers) LongestGap() (gap time.Duration) {
	for i := 1; i < len(answers); i++ {
		gap = max(gap, answers[i].Answered.Sub(answers[i-1].Answered))
	}
	return gap
}

// CheckSuccession fails if two systems answered in one epoch, or if an owner answered a question
// that was asked after a later owner had answered.
func (answers Answers) CheckSuccession() error {
	first := make(map[uint64]Answer) // by epoch
	for _, a := range answers {
		if _, seen := first[a.Epoch]; !seen {
			first[a.Epoch] = a
		}
		if rival := first[a.Epoch]; rival.System != a.System {
			return fmt.Errorf("%s and %s both answered in epoch %d", rival.System, a.System, a.Epoch)
		}
		for _, successor := range first {
			if successor.Epoch > a.Epoch && successor.Answered.Before(a.Asked) {
				return fmt.Errorf("%s answered in epoch %d, %v after %s had answered in epoch %d",
					a.System, a.Epoch, a.Answered.Sub(successor.Answered), successor.System, successor.Epoch)
			}
		}
	}
	return nil
}
