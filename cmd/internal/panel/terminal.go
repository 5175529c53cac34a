package panel

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"
)

const (
	// These choose the alternate screen, no wrapping and bracketed paste, and undo that.
	takeScreen   = "\x1b[?1049h\x1b[?7l\x1b[?2004h"
	returnScreen = "\x1b[?2004l\x1b[?7h\x1b[?1049l"

	bold, reverse, plain = "\x1b[1m", "\x1b[7m", "\x1b[0m"
)

// A frame is a whole screen, with the cursor's place counted from 0.
type frame struct {
	width       int
	lines       []string
	row, column int
}

type terminal struct {
	in, out *os.File
	before  *term.State
	shown   frame
}

func openTerminal(in, out *os.File) (*terminal, error) {
	before, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return nil, fmt.Errorf("cannot take over the terminal: %w", err)
	}
	fmt.Fprint(out, takeScreen)
	return &terminal{in: in, out: out, before: before}, nil
}

func (t *terminal) close() {
	fmt.Fprint(t.out, returnScreen)
	_ = term.Restore(int(t.in.Fd()), t.before) // it fails only on a terminal that is gone
}

func (t *terminal) size() (width, height int) {
	width, height, err := term.GetSize(int(t.out.Fd()))
	if err != nil || width == 0 || height == 0 { // a serial line has no size
		return 80, 24
	}
	return width, height
}

// draw sends only the lines that have changed.
func (t *terminal) draw(f frame) error {
	var out strings.Builder
	resized := f.width != t.shown.width || len(f.lines) != len(t.shown.lines)
	for i, line := range f.lines {
		if resized || line != t.shown.lines[i] {
			fmt.Fprintf(&out, "\x1b[%d;1H\x1b[K%s", i+1, line)
		}
	}
	if out.Len() > 0 || f.row != t.shown.row || f.column != t.shown.column {
		fmt.Fprintf(&out, "\x1b[%d;%dH", f.row+1, f.column+1)
	}
	t.shown = f
	_, err := t.out.WriteString(out.String())
	return err
}
