// Package situation reads the definitions of situations and judges samples by them. It does no I/O.
package situation

import (
	_ "embed"
	"time"

	"github.com/sysplex/sysplex/resources/internal/template"
	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

// Limits of a file of situations.
const (
	MaxBytes       = 1 << 20
	MaxSituations  = 500
	MaxFormula     = 2048
	MaxNesting     = 32
	MaxPersistence = 1000
	MaxInterval    = 24 * time.Hour
)

//go:embed shipped.yaml
var shipped []byte

// Severities are those of a situation, mildest first.
var Severities = []string{"HARMLESS", "WARNING", "MINOR", "CRITICAL", "FATAL"}

// Healths are what a situation can set, mildest first.
var Healths = Severities[1:]

// Situation is a condition to watch for.
type Situation struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Enabled     bool   `json:"enabled"`
	Formula     string `json:"formula"`
	// IntervalSeconds is the least time between two judgements of one system; 0 means every sample.
	IntervalSeconds float64 `json:"intervalSeconds"`
	// Persistence is how many judgements in a row must be true to open an event.
	Persistence int    `json:"persistence"`
	Severity    string `json:"severity"`
	// Systems limits it to those; empty means all.
	Systems []string `json:"systems,omitempty"`
	// Action is the command that is issued when an event opens.
	Action string `json:"action,omitempty"`
	// Health is given, while an event is open, to the instance of Resource on the event's system.
	// An empty Resource means the application that the row is about.
	Health   string `json:"health,omitempty"`
	Resource string `json:"resource,omitempty"`

	group  *sample.Group
	holds  test
	action *template.Command
}

// Command is the action for an event.
func (s *Situation) Command(event *Event) (string, error) {
	return s.action.Fill(func(attribute string) string { return event.Values[attribute] })
}

// Event is a situation that is or was true of one item of one system.
type Event struct {
	Situation string    `json:"situation"`
	System    string    `json:"system"`
	Item      string    `json:"item"`
	Severity  string    `json:"severity"`
	Opened    time.Time `json:"opened"`
	Closed    time.Time `json:"closed,omitzero"`
	// Values are the row's when the event opened.
	Values map[string]string `json:"values"`
	// Health is what the event sets on Resource.
	Health   string `json:"health,omitempty"`
	Resource string `json:"resource,omitempty"`
	// PID ties an event that sets the health of its own row's application to the process that was judged.
	// A recovered application therefore starts with a clean record.
	PID int `json:"pid,omitempty"`
}

// Key tells open events apart.
type Key struct {
	Situation, System, Item string
	PID                     int
}

// Key is the event's.
func (e *Event) Key() Key { return Key{e.Situation, e.System, e.Item, e.PID} }
