package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
)

// condition is a test of a message. One that fails leaves no captures behind.
type condition interface {
	holds(s *search, statement *Statement) bool
}

type allOf []condition

func (all allOf) holds(s *search, statement *Statement) bool {
	before := len(s.captures)
	for _, c := range all {
		if !c.holds(s, statement) {
			s.captures = s.captures[:before]
			return false
		}
	}
	return true
}

type anyOf []condition

func (alternatives anyOf) holds(s *search, statement *Statement) bool {
	for _, c := range alternatives {
		if c.holds(s, statement) {
			return true
		}
	}
	return false
}

// field gives one part of a message as text.
type field func(s *search, statement *Statement) string

// item is a piece of a template: a literal, a capture, or with neither the "." that skips.
type item struct {
	literal string
	name    string
}

// fits compares a field with a template, by = or, if negated, by ¬=.
type fits struct {
	field    field
	template []item
	negated  bool
}

func (f *fits) holds(s *search, statement *Statement) bool {
	before := len(s.captures)
	matched := f.match(s, f.field(s, statement))
	if !matched {
		s.captures = s.captures[:before]
	}
	return matched != f.negated
}

// match reads the text once from left to right, so no template can make it slow.
func (f *fits) match(s *search, text string) bool {
	for i, it := range f.template {
		if it.literal != "" {
			rest, found := strings.CutPrefix(text, it.literal)
			if !found {
				return false
			}
			text = rest
			continue
		}
		end := extent(text, f.template[i+1:])
		if end < 0 {
			return false
		}
		if it.name != "" {
			s.captures = append(s.captures, capture{it.name, strings.TrimSpace(text[:end])})
		}
		text = text[end:]
	}
	return text == ""
}

// extent says how much of the text a capture or "." takes, given what follows it, or is negative.
func extent(text string, following []item) int {
	switch {
	case len(following) == 0:
		return len(text)
	case following[0].literal == "":
		blanks := len(text) - len(strings.TrimLeft(text, " "))
		word, _, _ := strings.Cut(text[blanks:], " ")
		return blanks + len(word)
	case len(following) == 1:
		return len(text) - len(following[0].literal)
	}
	return strings.Index(text, following[0].literal)
}

// ordered compares a field with a literal: as numbers if the literal is one, else as text.
type ordered struct {
	field    field
	literal  string
	operator string
}

func (o *ordered) holds(s *search, statement *Statement) bool {
	text := o.field(s, statement)
	order := strings.Compare(text, o.literal)
	if limit, numeric := number(o.literal); numeric {
		value, numeric := number(text)
		if !numeric {
			return false
		}
		order = cmp.Compare(value, limit)
	}
	if order == 0 {
		return strings.HasSuffix(o.operator, "=")
	}
	return order < 0 == (o.operator[0] == '<')
}

func number(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// threshold is "1" if it has been reached count times within the period, this time included.
// It goes by the messages' own times, so a backlog and a dry run count as the live log did.
func threshold(index, count int, period time.Duration) field {
	return func(s *search, statement *Statement) string {
		memory := &statement.Memory
		if memory.Seen == nil {
			memory.Seen = map[int][]int64{}
		}
		now := s.message.Time.UnixMilli()
		seen := append(memory.Seen[index], now)
		for len(seen) > count || max(now-seen[0], seen[0]-now) > period.Milliseconds() {
			seen = seen[1:]
		}
		memory.Seen[index], statement.Changed = seen, true
		if len(seen) == count {
			return "1"
		}
		return "0"
	}
}

// columns is the text from the first'th character on, at most count of them.
func columns(first, count int) field {
	return func(s *search, _ *Statement) string {
		text := []rune(s.message.Text)
		from := min(first-1, len(text))
		return string(text[from:min(from+count, len(text))])
	}
}
