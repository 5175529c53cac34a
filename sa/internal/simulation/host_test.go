package simulation

import (
	"maps"
	"slices"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sysplex/lease"
)

// host is a machine: its clocks, its processes and addresses, and the guard with the kernel behind it.
type host struct {
	*world
	name policy.System
	rate float64
	// wallStep is how far the time of day has been set off.
	wallStep    time.Duration
	cut, frozen bool
	// daemon is nil while none runs.
	daemon *daemon
	// thawed is what a frozen daemon has yet to do.
	thawed []func()

	deadline  lease.Instant
	processes map[policy.Name]*process
	addresses map[policy.Name]bool
}

type process struct {
	exclusive bool
	tell      func(agent.Event)
}

var beginning = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)

func (h *host) clock() lease.Instant {
	return lease.Instant(time.Hour + time.Duration(float64(h.now)*h.rate))
}

// until is the true time that passes before the host's clock shows a reading.
func (h *host) until(reading lease.Instant) time.Duration {
	return time.Duration(float64(reading.Sub(h.clock()))/h.rate) + time.Microsecond
}

// steady is the agent's time, whose deadlines go by the monotonic clock.
func (h *host) steady() time.Time { return beginning.Add(time.Duration(h.clock())) }

func (h *host) timeOfDay() time.Time { return h.steady().Add(h.wallStep) }

func (h *host) extend(deadline lease.Instant) {
	if deadline <= h.deadline {
		return
	}
	h.deadline = deadline
	h.after(h.until(deadline)+h.upTo(h.killWithin), func() {
		if h.deadline == deadline {
			h.fence()
		}
	})
}

// fence ends all exclusive work, whatever the daemon is doing.
func (h *host) fence() {
	h.deadline = 0
	clear(h.addresses)
	for _, name := range slices.Sorted(maps.Keys(h.processes)) {
		if h.processes[name].exclusive {
			h.end(name, agent.Exit{Fenced: true})
		}
	}
}

func (h *host) sweep() {
	h.deadline = 0
	clear(h.addresses)
	clear(h.processes)
}

func (h *host) end(name policy.Name, exit agent.Exit) {
	if p := h.processes[name]; p != nil {
		delete(h.processes, name)
		p.tell(agent.Ended{Exit: exit})
		p.tell(agent.Down{})
	}
}

func (h *host) launch(launch agent.Launch, tell func(agent.Event)) {
	name, p := launch.Application(), &process{launch.Definition.Exclusive, tell}
	h.processes[name] = p
	if p.exclusive && h.clock() >= h.deadline {
		h.end(name, agent.Exit{Fenced: true})
		return
	}
	h.launches++
	if p.exclusive {
		h.tell("%s starts on %s in epoch %d", name, h.name, launch.Epoch)
		h.checkSoleOwner(launch)
		h.addresses[name] = len(launch.Definition.VIPAs) > 0
	}
	tell(agent.Started{})
	h.after(h.upTo(h.timing.Lease/10), func() {
		if h.processes[name] == p {
			tell(agent.Up{})
		}
	})
}

// checkSoleOwner relies on the policy: the parts of one stack have names with the same first letter.
func (h *host) checkSoleOwner(launch agent.Launch) {
	name := launch.Application()
	for _, other := range h.hosts {
		for _, application := range h.policy.Applications {
			rival := application.Name
			if other != h && application.Exclusive && rival[0] == name[0] && (other.processes[rival] != nil || other.addresses[rival]) {
				h.violate("two owners: %s starts on %s while %s is live on %s", name, h.name, rival, other.name)
			}
		}
	}
	if launch.Epoch < h.epochs[name] {
		h.violate("%s starts in epoch %d, after epoch %d", name, launch.Epoch, h.epochs[name])
	}
	h.epochs[name] = launch.Epoch
}

func (h *host) carryOut(effect agent.Effect, tell func(agent.Event)) {
	name := effect.Application()
	switch e := effect.(type) {
	case agent.Launch:
		h.launch(e, tell)
	case agent.Signal:
		p, wait := h.processes[name], h.upTo(h.timing.Lease/2)
		if e.Pass.Action == policy.PassCancel {
			wait = h.upTo(time.Millisecond)
		}
		h.after(wait, func() {
			if h.processes[name] == p {
				h.end(name, agent.Exit{})
			}
		})
	case agent.Release:
		delete(h.addresses, name)
		tell(agent.Released{})
	}
}
