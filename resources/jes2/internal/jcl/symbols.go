package jcl

import (
	"fmt"
	"strings"

	"github.com/sysplex/sysplex/resources/internal/task"
)

// symbols maps names to values. An apostrophe in a value is doubled, as inside apostrophes.
type symbols map[string]string

var symbolPattern = task.Pattern(`&&|&[A-Z@#$][A-Z0-9@#$]*\.?`)

// substitute puts in the symbols that lookup knows, within a bound on the result. Two ampersands
// stay as they are, because they name a temporary data set and mean "and" to a shell.
// It also returns the first unknown symbol outside apostrophes.
func substitute(text string, limit int, lookup func(string) (string, bool)) (result, unknown string, ok bool) {
	var out strings.Builder
	done, quoted := 0, false
	for _, at := range symbolPattern().FindAllStringIndex(text, -1) {
		before, reference := text[done:at[0]], text[at[0]:at[1]]
		done = at[1]
		quoted = quoted != (strings.Count(before, "'")%2 == 1)
		value, known := lookup(strings.Trim(reference, "&."))
		if !known {
			value = reference
			if !quoted && reference != "&&" && unknown == "" {
				unknown = strings.TrimSuffix(reference, ".")
			}
		}
		out.WriteString(before)
		out.WriteString(value)
		if out.Len() > limit {
			return "", "", false
		}
	}
	out.WriteString(text[done:])
	return out.String(), unknown, out.Len() <= limit
}

// assign defines the symbols of a SET, PROC or EXEC statement.
func (s symbols) assign(operands operandList) error {
	for _, o := range operands {
		if o.keyword == "" {
			return fmt.Errorf("%.40q must be NAME=value", o.value)
		}
		if err := CheckName("symbol", o.keyword); err != nil {
			return err
		}
		s[o.keyword], _ = enclosed(o.value, "'", "'")
	}
	return nil
}

// scope is the job, or one call of a procedure.
type scope struct {
	parent *scope
	// symbols are a procedure's parameters or, for the job, all that SET has defined.
	symbols symbols
	used    map[string]bool
	// steps has the indexes of the steps so far, by the names that they have here.
	steps map[string][]int
	call  *call
	// openIfs is the depth of IF statements at which the scope began.
	openIfs int
}

func newScope(parent *scope) *scope {
	return &scope{parent: parent, symbols: symbols{}, used: map[string]bool{}, steps: map[string][]int{}}
}

func (s *scope) symbol(name string) (string, bool) {
	for ; s != nil; s = s.parent {
		if value, found := s.symbols[name]; found {
			s.used[name] = true
			return value, true
		}
	}
	return "", false
}

func (s *scope) earlierSteps(name string) ([]int, error) {
	for ; s != nil; s = s.parent {
		if steps := s.steps[name]; len(steps) > 0 {
			return steps, nil
		}
	}
	return nil, fmt.Errorf("there is no earlier step %.40s", name)
}
