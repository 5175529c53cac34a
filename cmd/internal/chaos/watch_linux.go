package chaos

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/chaos/judge"
	"github.com/sysplex/sysplex/cmd/internal/chaos/workload"
	"github.com/sysplex/sysplex/cmd/internal/lab"
)

const (
	probeInterval = 25 * time.Millisecond
	pollInterval  = 50 * time.Millisecond
)

var statusURL = fmt.Sprintf("http://%s:%d/", testVIPA, workload.Port)

// answers keeps the times at which each VIPA answered.
type answers struct {
	mu    sync.Mutex
	times map[netip.Addr][]time.Time
}

func (a *answers) note(address netip.Addr) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.times[address] = append(a.times[address], time.Now())
}

// since tells whether the address has answered after a time.
func (a *answers) since(address netip.Addr, at time.Time) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	times := a.times[address]
	return len(times) > 0 && times[len(times)-1].After(at)
}

// watch starts all that looks at the sysplex from outside. It goes on until stop is called.
func (r *run) watch(ctx context.Context) (stop func(), err error) {
	if r.arp, err = newARPObserver(r.rig); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var watchers sync.WaitGroup
	var addresses, portless []netip.Addr
	for _, s := range r.services {
		switch addresses = append(addresses, s.address); {
		case s.port == 0:
			portless = append(portless, s.address)
		case s.application != testApplication:
			watchers.Go(func() { lab.Probe(ctx, probeInterval, func(ctx context.Context) { r.knock(ctx, s) }) })
		}
	}
	watchers.Go(func() {
		r.arp.watch(ctx, addresses, func(address netip.Addr) {
			if slices.Contains(portless, address) {
				r.answers.note(address)
			}
		})
	})
	watchers.Go(func() { r.watchProcesses(ctx) })
	watchers.Go(func() { r.watchStalls(ctx) })
	prober := lab.StartProber(probeInterval, func(ctx context.Context) (lab.Owner, error) {
		owner, err := r.rig.Client().AskOwner(ctx, statusURL)
		if err == nil {
			r.answers.note(testVIPA)
		}
		return owner, err
	})
	return func() {
		cancel()
		prober.Stop()
		watchers.Wait()
		r.checkAnswers(prober.Answers())
	}, nil
}

func (r *run) knock(ctx context.Context, s service) {
	if conn, err := r.rig.Client().DialContext(ctx, "tcp", netip.AddrPortFrom(s.address, s.port).String()); err == nil {
		conn.Close()
		r.answers.note(s.address)
	}
}

// checkAnswers finds the first answer from an owner that had been succeeded.
func (r *run) checkAnswers(all lab.Answers) {
	if all.CheckSuccession() == nil {
		return
	}
	sound, unsound := 0, len(all)
	for unsound-sound > 1 {
		if middle := (sound + unsound) / 2; all[:middle].CheckSuccession() == nil {
			sound = middle
		} else {
			unsound = middle
		}
	}
	r.notice(judge.Violated(judge.OneOwner, all[unsound-1].Answered, "at the VIPA, %v", all[:unsound].CheckSuccession()))
}

// watchStalls notes when this machine is too busy to keep a lease's time: that is a fault too, if not one that was asked for.
func (r *run) watchStalls(ctx context.Context) {
	for ctx.Err() == nil {
		due := time.Now().Add(probeInterval)
		pause(ctx, probeInterval)
		if late := (judge.Span{From: due, Until: time.Now()}); late.Length() > r.Scenario.Lease/5 {
			r.evidence.Stalls = append(r.evidence.Stalls, late)
		}
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// await calls check until it returns nil, and otherwise returns its last error.
func await(ctx context.Context, patience time.Duration, check func() error) error {
	for deadline := time.Now().Add(patience); ; pause(ctx, pollInterval) {
		if err := check(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}
