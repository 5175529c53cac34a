package agent

import (
	"net/netip"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Output is what the agent wants done and known.
type Output struct {
	// Effects on one application must be carried out in order. Those on different ones are independent.
	Effects []Effect
	// Reports has the latest of each that changed.
	Reports  []state.Report
	Events   []state.Event
	Messages []Message
}

// Message is a line for the system log.
type Message struct {
	Job  policy.Name
	Text string
}

// Effect is one of Launch, Signal, Abandon and Release.
type Effect interface{ Application() policy.Name }

// Launch adds the application's VIPAs, if it lacks them, and starts it. The answers are Started, Up,
// HealthChanged and Stuck as they happen, and always one Ended and then one Down.
type Launch struct {
	Definition *policy.Application
	Epoch      state.Serial
}

// Signal carries out one pass of a shutdown.
type Signal struct {
	Name policy.Name
	Pass policy.Pass
}

// Abandon gives up waiting for a run that an operator has confirmed down. Ended and Down follow.
type Abandon struct{ Name policy.Name }

// Release removes VIPAs. The answer is Released.
type Release struct {
	Name  policy.Name
	VIPAs []netip.Addr
}

// Application implements Effect.
func (e Launch) Application() policy.Name { return e.Definition.Name }

// Application implements Effect.
func (e Signal) Application() policy.Name { return e.Name }

// Application implements Effect.
func (e Abandon) Application() policy.Name { return e.Name }

// Application implements Effect.
func (e Release) Application() policy.Name { return e.Name }
