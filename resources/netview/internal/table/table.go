// Package table reads an automation table and matches messages against it. It does no I/O of its own.
package table

import (
	"fmt"
	"time"

	"github.com/sysplex/sysplex/resources/internal/template"
)

// Limits of a table, with all that it includes.
const (
	MaxBytes      = 4 << 20
	MaxStatements = 10000
	// MaxNesting bounds sections, parentheses and includes, each on their own.
	MaxNesting = 32
	// MaxItems bounds the tests, template items and actions of one statement together.
	MaxItems     = 256
	MaxThreshold = 1000
)

// Message is what a table can test. Text begins with the message id.
type Message struct {
	Time   time.Time
	System string
	Job    string
	ID     string
	Text   string
}

// Table is a parsed automation table. Matching changes its statements' memory, so one goroutine uses it at a time.
type Table struct {
	// Statements lists all in the order of the file, those inside sections too.
	Statements []*Statement
	// Warnings are "FILE:LINE: cause".
	Warnings []string
	top      []*Statement
	search   search
}

// Statement is one IF or ALWAYS.
type Statement struct {
	File  string
	Line  int
	Label string
	Group string
	// Key is the same for an unchanged statement wherever it moves, so that Memory outlasts a reload.
	Key string
	// Disabled statements, and the sections that they open, match nothing.
	Disabled bool
	Memory   Memory
	// Changed is set whenever Memory is.
	Changed bool

	condition condition // nil for ALWAYS
	section   bool
	children  []*Statement
	commands  []*template.Command
	events    []eventAction
	goOn      bool
}

// Place is "FILE:LINE".
func (s *Statement) Place() string { return fmt.Sprintf("%s:%d", s.File, s.Line) }

// Memory is what a statement remembers of past messages.
type Memory struct {
	Hits    uint64    `json:"hits"`
	LastHit time.Time `json:"lastHit,omitzero"`
	// Seen holds, for each THRESHOLD of the statement, the times in Unix milliseconds that still count.
	Seen map[int][]int64 `json:"seen,omitempty"`
}

type eventAction struct {
	to       []string
	class    string
	severity string
	text     template.Text
}

// Action is one thing that a statement wants done: a command, an event, or neither because of Refusal.
type Action struct {
	Statement *Statement
	Command   string
	Event     *Event
	Refusal   error
}

// Event is a message on its way out. If To is empty it is for every destination.
type Event struct {
	To       []string `json:"to,omitempty"`
	Class    string   `json:"class"`
	Severity string   `json:"severity"`
	Text     string   `json:"text"`
	// Slots are the captured values, by lower-case name.
	Slots map[string]string `json:"slots"`
}
