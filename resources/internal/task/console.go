package task

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"unicode"
)

// Console issues a program's messages. Its output is what the supervisor puts in the system log.
type Console struct {
	mu  sync.Mutex
	out io.Writer
}

// NewConsole returns a console that is safe for concurrent use.
func NewConsole(out io.Writer) *Console { return &Console{out: out} }

// Printf issues one message. It is always one line, so that no value can forge a second message.
func (c *Console) Printf(format string, values ...any) {
	line := OneLine(fmt.Sprintf(format, values...)) + "\n"
	c.mu.Lock()
	defer c.mu.Unlock()
	_, _ = io.WriteString(c.out, line)
}

// OneLine replaces line ends and other control characters with blanks.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			return ' '
		}
		return r
	}, text)
}
