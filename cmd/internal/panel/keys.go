package panel

import (
	"context"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A key is a character or, if negative, a key that has none.
type key rune

const (
	keyEnter key = -1 - iota
	keyEscape
	keyTab
	keyBackTab
	keyBackspace
	keyInterrupt
	keyUp
	keyDown
	keyLeft
	keyRight
	keyHome
	keyEnd
	keyPageUp
	keyPageDown
	keyF1
	keyF2
	keyF3
	keyF4
	keyF5
	keyF6
	keyF7
	keyF8
	keyF9
	keyF10
	keyF11
	keyF12
)

const escape, pasteBegins, pasteEnds = "\x1b", "\x1b[200~", "\x1b[201~"

// sequences has what xterm, tmux, rxvt and the Linux console send, with a blank between alternatives.
var sequences = [...]struct {
	key  key
	sent string
}{
	{keyEnter, "\r \n"}, {keyEscape, "\x1b"}, {keyTab, "\t"}, {keyBackTab, "\x1b[Z"}, {keyBackspace, "\x7f \b \x1b[3~"}, {keyInterrupt, "\x03"},
	{keyUp, "\x1b[A \x1bOA"}, {keyDown, "\x1b[B \x1bOB"}, {keyRight, "\x1b[C \x1bOC"}, {keyLeft, "\x1b[D \x1bOD"},
	{keyHome, "\x1b[H \x1bOH \x1b[1~ \x1b[7~"}, {keyEnd, "\x1b[F \x1bOF \x1b[4~ \x1b[8~"}, {keyPageUp, "\x1b[5~"}, {keyPageDown, "\x1b[6~"},
	{keyF1, "\x1bOP \x1b[11~ \x1b[[A"}, {keyF2, "\x1bOQ \x1b[12~ \x1b[[B"}, {keyF3, "\x1bOR \x1b[13~ \x1b[[C"}, {keyF4, "\x1bOS \x1b[14~ \x1b[[D"},
	{keyF5, "\x1b[15~ \x1b[[E"}, {keyF6, "\x1b[17~"}, {keyF7, "\x1b[18~"}, {keyF8, "\x1b[19~"},
	{keyF9, "\x1b[20~"}, {keyF10, "\x1b[21~"}, {keyF11, "\x1b[23~"}, {keyF12, "\x1b[24~"},
}

// decoder turns what a terminal sends into keys.
type decoder struct {
	rest    string
	pasting bool
}

func (d *decoder) decode(data []byte) (keys []key) {
	for d.rest += string(data); d.rest != ""; {
		size := sequenceLength(d.rest)
		if size == 0 {
			break
		}
		sequence := d.rest[:size]
		d.rest = d.rest[size:]
		r, _ := utf8.DecodeRuneInString(sequence)
		switch {
		case sequence == pasteBegins || sequence == pasteEnds:
			d.pasting = sequence == pasteBegins
		case !unicode.IsControl(r):
			keys = append(keys, key(r))
		case d.pasting: // a pasted line break must neither run nor confirm anything
			keys = append(keys, ' ')
		default:
			keys = append(keys, named(sequence)...)
		}
	}
	return keys
}

func named(sequence string) []key {
	for _, known := range sequences {
		if strings.Contains(" "+known.sent+" ", " "+sequence+" ") {
			return []key{known.key}
		}
	}
	return nil
}

// sequenceLength is the length of the first key in text, or 0 if its end has yet to come.
func sequenceLength(text string) int {
	for _, introducer := range []string{escape + "[[", escape + "[", escape + "O"} {
		if rest, ok := strings.CutPrefix(text, introducer); ok {
			if end := strings.IndexFunc(rest, func(r rune) bool { return r < '0' || r > '?' }); end >= 0 {
				return len(introducer) + end + 1
			}
			return 0
		}
	}
	if !utf8.FullRuneInString(text) {
		return 0
	}
	_, size := utf8.DecodeRuneInString(text)
	return size
}

// readKeys closes its channel when the terminal is gone.
func readKeys(ctx context.Context, in io.Reader) <-chan key {
	keys := make(chan key)
	go func() {
		defer close(keys)
		var d decoder
		buffer := make([]byte, 4096)
		for {
			n, err := in.Read(buffer)
			for _, k := range d.decode(buffer[:n]) {
				select {
				case keys <- k:
				case <-ctx.Done():
					return
				}
			}
			if err != nil {
				return
			}
		}
	}()
	return keys
}
