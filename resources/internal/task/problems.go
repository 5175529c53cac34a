package task

import (
	"fmt"
	"strings"
)

// MaxProblems is how many mistakes of one file are reported.
const MaxProblems = 20

// Problem is one mistake in a file that a user wrote.
type Problem struct {
	File  string
	Line  int
	Cause string
}

func (p Problem) Error() string {
	if p.Line == 0 {
		return fmt.Sprintf("%s: %s", p.File, p.Cause)
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause)
}

// Problems reads as one problem a line.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.Error()
	}
	return strings.Join(lines, "\n")
}
