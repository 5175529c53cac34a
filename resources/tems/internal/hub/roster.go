package hub

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

// roster is what this hub has heard from each remote TEMS. It is safe for concurrent use.
type roster struct {
	offlineAfter time.Duration
	began        time.Time
	// sampled is signalled for each new sample.
	sampled chan struct{}

	mu      sync.Mutex
	remotes map[string]contact
}

type contact struct {
	// links is above one while the old link of a restarted remote has not yet timed out.
	links  int
	heard  time.Time
	latest *sample.Sample
}

func newRoster(offlineAfter time.Duration) *roster {
	return &roster{offlineAfter: offlineAfter, began: time.Now(), sampled: make(chan struct{}, 1), remotes: map[string]contact{}}
}

func (r *roster) countLink(system string, change int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c := r.remotes[system]
	c.links += change
	r.remotes[system] = c
}

func (r *roster) hear(system string, latest *sample.Sample) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c := r.remotes[system]
	// A remote sends its latest sample again on each new link, and it must not count twice.
	if c.heard = time.Now(); latest != nil && (c.latest == nil || !latest.Time.Equal(c.latest.Time)) {
		c.latest = latest
		select {
		case r.sampled <- struct{}{}:
		default:
		}
	}
	r.remotes[system] = c
}

func (r *roster) contacts() map[string]contact {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.remotes)
}

// connected is sorted, and never nil.
func (r *roster) connected() []string {
	systems := []string{}
	for system, c := range r.contacts() {
		if c.links > 0 {
			systems = append(systems, system)
		}
	}
	slices.Sort(systems)
	return systems
}

// status takes the zero contact for a system that this hub has never heard.
func (r *roster) status(c contact) string {
	switch {
	case !c.heard.IsZero() && time.Since(c.heard) < r.offlineAfter:
		return sample.Online
	case c.heard.IsZero() && time.Since(r.began) < r.offlineAfter:
		return sample.Unknown
	}
	return sample.Offline
}
