package table

import (
	"slices"
	"strings"
)

// search is one message's way through the table.
type search struct {
	message  Message
	words    []string
	split    bool
	captures []capture
	actions  []Action
}

type capture struct{ name, value string }

// Match returns what the table wants done about a message, and counts the hits.
func (t *Table) Match(message Message) []Action {
	s := &t.search
	*s = search{message: message, words: s.words[:0], captures: s.captures[:0]}
	s.walk(t.top)
	return s.actions
}

// walk tells whether a statement has ended the search.
func (s *search) walk(statements []*Statement) bool {
	outer := len(s.captures)
	for _, statement := range statements {
		s.captures = s.captures[:outer]
		if statement.Disabled || statement.condition != nil && !statement.condition.holds(s, statement) {
			continue
		}
		statement.Memory.Hits++
		statement.Memory.LastHit, statement.Changed = s.message.Time, true
		if statement.section {
			if s.walk(statement.children) {
				return true
			}
			continue
		}
		s.act(statement)
		if !statement.goOn {
			return true
		}
	}
	return false
}

func (s *search) act(statement *Statement) {
	for _, command := range statement.commands {
		line, err := command.Fill(s.value)
		s.actions = append(s.actions, Action{Statement: statement, Command: line, Refusal: err})
	}
	for _, action := range statement.events {
		event := &Event{To: action.to, Class: action.class, Severity: action.severity, Text: s.message.Text, Slots: map[string]string{}}
		if action.text != nil {
			event.Text = action.text.Fill(s.value)
		}
		for _, captured := range s.captures {
			event.Slots[strings.ToLower(captured.name)] = captured.value
		}
		s.actions = append(s.actions, Action{Statement: statement, Event: event})
	}
}

// value is the latest capture of that name, or empty.
func (s *search) value(name string) string {
	for _, captured := range slices.Backward(s.captures) {
		if captured.name == name {
			return captured.value
		}
	}
	return ""
}

// tokens returns count blank-delimited words of the text, from the first'th on.
func (s *search) tokens(first, count int) string {
	if !s.split {
		s.words, s.split = slices.AppendSeq(s.words, strings.FieldsSeq(s.message.Text)), true
	}
	from := min(first-1, len(s.words))
	return strings.Join(s.words[from:min(from+count, len(s.words))], " ")
}
