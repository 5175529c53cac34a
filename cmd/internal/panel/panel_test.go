package panel

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
)

func TestKeysAreDecodedHoweverTheyArrive(t *testing.T) {
	var d decoder
	var got []key
	for _, chunk := range []string{"a\xc3", "\xa9\x1b[", "B\x1bOR\x1b[1;5A\x1b[[A", "\x1b", "\x1b[200~p\r\x1b[201~\r"} {
		got = append(got, d.decode([]byte(chunk))...)
	}
	if want := []key{'a', 'é', keyDown, keyF3, keyF1, keyEscape, 'p', ' ', keyEnter}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzKeys(f *testing.F) {
	f.Add("a\xc3", "\xa9\x1b[B\x1bOR\x1b[[A\r")
	f.Add("\x1b[1;", "5\u00e9\x1b[201~\x03")
	f.Fuzz(func(t *testing.T, first, second string) {
		var d decoder
		for _, k := range append(d.decode([]byte(first)), d.decode([]byte(second))...) {
			if k < keyF12 || k >= 0 && unicode.IsControl(rune(k)) {
				t.Fatalf("the key %d", k)
			}
		}
		pasted, _, _ := strings.Cut(first+second, pasteEnds)
		if keys := new(decoder).decode([]byte(pasteBegins + pasted)); slices.ContainsFunc(keys, func(k key) bool { return k < 0 }) {
			t.Fatalf("a paste pressed %v", keys)
		}
	})
}

func consoleWith(names ...string) *console {
	p := &page{legend: []string{"CMD"}, targeted: true}
	c := &console{stack: []*page{p}, room: 10}
	p.accept(groupRows(c, names...), nil)
	return c
}

func groupRows(c *console, names ...string) (loaded content) {
	for _, name := range names {
		loaded.rows = append(loaded.rows, row{key: name, text: name, act: func(letter rune, target string) action { return c.actOnGroup(letter, name, target) }})
	}
	return loaded
}

func (c *console) typeIn(text string) {
	for _, k := range new(decoder).decode([]byte(text)) {
		c.press(k)
	}
}

func TestALineCommandStaysWithItsRow(t *testing.T) {
	c := consoleWith("A", "B")
	c.typeIn("\tpsys2")
	c.page().accept(groupRows(c, "B", "A"), nil)
	c.typeIn("\r")
	if want := "INGMOVE A TO=SYS2 ACTION=PREPARE"; c.pending == nil || c.pending.Text != want {
		t.Fatalf("asked to confirm %v, want %s", c.pending, want)
	}
	c.typeIn("nm")
	c.page().accept(groupRows(c, "B"), nil)
	if c.typeIn("\r"); c.pending != nil {
		t.Errorf("the command for a row that is gone became %v", c.pending)
	}
}

func TestKeysForTheRowsWaitUntilThePageHasLoaded(t *testing.T) {
	for _, failure := range []error{nil, io.EOF} {
		c := &console{stack: []*page{{legend: []string{"CMD"}, targeted: true}}, room: 10}
		c.typeIn("\tpsys2\r")
		c.accept(c.page(), groupRows(c, "A"), failure)
		asked := c.pending != nil && c.pending.Text == "INGMOVE A TO=SYS2 ACTION=PREPARE"
		if asked != (failure == nil) || c.typed != "" || len(c.history) > 0 {
			t.Errorf("after %v: asked to confirm %v, with %q and %q on the command line", failure, c.pending, c.typed, c.history)
		}
	}
}

func TestEveryScreenFitsAndTextStaysText(t *testing.T) {
	hostile := "\x1b]0;title\a\x1b[2J\u009b\r\n\t日本語\xff" + strings.Repeat("界", 60)
	names := []string{hostile}
	for i := range 50 {
		names = append(names, fmt.Sprint("G", i))
	}
	styles := strings.NewReplacer(bold, "", reverse, "", plain, "")
	for _, size := range [][2]int{{1, 1}, {leastWidth, leastHeight}, {41, 15}, {80, 24}, {200, 70}} {
		c := consoleWith(names...)
		p := c.page()
		c.operator, c.message, c.typed, p.subject, p.warning, p.left = hostile, hostile, hostile, hostile, hostile, 3
		for _, keys := range []string{"", "\t", "\x1b[F", "m\r"} {
			c.typeIn(keys)
			f := c.render(size[0], size[1], time.Now())
			if len(f.lines) != size[1] || f.row >= size[1] || f.column >= size[0] {
				t.Errorf("%v after %q: %d lines, and the cursor at %d,%d", size, keys, len(f.lines), f.row, f.column)
			}
			for _, line := range f.lines {
				if line = styles.Replace(line); line != harmless(line) || cells(line) > size[0] {
					t.Errorf("%v after %q: %q", size, keys, line)
				}
			}
		}
	}
}
