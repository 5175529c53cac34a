package policy

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/internal/nearest"
)

// Problem is one mistake in a policy file.
type Problem struct {
	File  string `json:"file"`
	Line  int    `json:"line"`
	Cause string `json:"cause"`
}

func (p Problem) String() string { return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause) }

// Problems is the error that Parse returns: every mistake, in the order of the file, one to a line.
type Problems []Problem

func (p Problems) Error() string { return strings.Join(spell(p), "\n") }

// report collects the problems of one file.
type report struct {
	file     string
	problems Problems
	seen     map[Problem]bool
	// count includes repeats, and those beyond the limit.
	count       int
	overflowed  bool
	suggestions int
}

func (r *report) add(line int, format string, args ...any) {
	r.count++
	if r.overflowed {
		return
	}
	problem := Problem{File: r.file, Line: line, Cause: fmt.Sprintf(format, args...)}
	switch {
	case r.seen[problem]:
	case len(r.problems) == maxProblems:
		r.overflowed = true
	default:
		r.seen[problem] = true
		r.problems = append(r.problems, problem)
	}
}

func (r *report) err() error {
	if len(r.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(r.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	if r.overflowed {
		last := r.problems[len(r.problems)-1]
		last.Cause = fmt.Sprintf("there are more mistakes than these %d", maxProblems)
		return append(r.problems, last)
	}
	return r.problems
}

// suggest names the nearest of a file's own names. Each search reads them all, so only the first mistakes get one.
func suggest[S ~string](r *report, word S, known iter.Seq[S]) string {
	const searches = 50
	if r.suggestions++; r.suggestions > searches {
		return ""
	}
	if best, near := nearest.Word(string(word), known); near {
		return fmt.Sprintf("; did you mean %s?", best)
	}
	return ""
}

// quote makes a user's text safe and short enough for a message.
func quote(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return strconv.Quote(text)
}

func spell[V any](values []V) []string {
	words := make([]string, len(values))
	for i, value := range values {
		words[i] = fmt.Sprint(value)
	}
	return words
}

// either lists alternatives as in "a, b or c".
func either(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
