package panel

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
)

const (
	sideStep   = 20
	mostTarget = 32
)

// shortcuts are the function keys that stand for a command.
var shortcuts = map[key]string{keyF1: "HELP", keyF2: "INGLIST", keyF4: "INGMOVE", keyF5: "DA", keyF6: "ST", keyF9: "LOG"}

func (c *console) press(k key) {
	p := c.page()
	if k == keyInterrupt {
		c.show(nil)
		return
	}
	if asked := c.pending; asked != nil {
		c.pending, c.message = nil, "Cancelled: nothing was changed."
		if k == keyEnter {
			c.issue(*asked)
		}
		return
	}
	if p.hold(k) {
		return
	}
	switch k {
	case keyEnter:
		c.enter()
	case keyEscape:
		c.typed, c.message = "", ""
		p.selectRow(-1)
	case keyF3:
		c.message = ""
		c.back()
	case keyTab:
		if p.targeted && p.selected != "" && !p.inTarget {
			p.inTarget = true
		} else {
			p.step(1, c.room)
		}
	case keyDown:
		p.step(1, c.room)
	case keyUp, keyBackTab:
		p.step(-1, c.room)
	case keyPageDown, keyF8:
		p.scroll(c.room, c.room)
	case keyPageUp, keyF7:
		p.scroll(-c.room, c.room)
	case keyHome:
		p.scroll(-len(p.rows), c.room)
	case keyEnd:
		p.scroll(len(p.rows), c.room)
	case keyRight, keyF11:
		p.left += sideStep
	case keyLeft, keyF10:
		p.left = max(0, p.left-sideStep)
	case keyF12:
		c.recall()
	case keyBackspace:
		c.erase()
	default:
		if text, ok := shortcuts[k]; ok {
			c.message = ""
			c.perform(text)
		} else if k > 0 && unicode.IsGraphic(rune(k)) {
			c.write(rune(k))
		}
	}
}

// hold keeps a move to the rows, and what is typed after it, until the page has loaded.
func (p *page) hold(k key) bool {
	awaited := p.legend != nil && !p.loaded && p.failure == nil
	if !awaited || k == keyEscape || k == keyF3 || len(p.early) == 0 && k != keyTab && k != keyDown {
		p.early = nil
		return false
	}
	if len(p.early) < command.MaxLength {
		p.early = append(p.early, k)
	}
	return true
}

// accept gives a page its content, and then the keys that waited for it.
func (c *console) accept(p *page, loaded content, failure error) {
	p.accept(loaded, failure)
	early := p.early
	if p.early = nil; failure != nil || len(p.rows) == 0 || p != c.page() {
		return
	}
	for _, k := range early {
		if len(c.stack) > 0 {
			c.press(k)
		}
	}
}

func (c *console) write(r rune) {
	switch p := c.page(); {
	case p.selected == "":
		if len(c.typed) < command.MaxLength {
			c.typed += string(r)
		}
	case p.inTarget:
		// The field holds one name, and so can add no operand.
		if len(p.target) < mostTarget && r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("*_-@#$./", r)) {
			p.target += string(unicode.ToUpper(r))
		}
	case r == ' ':
		p.letter = 0
	default:
		p.letter = unicode.ToUpper(r)
		p.inTarget = p.targeted && (p.letter == 'M' || p.letter == 'P')
	}
}

func (c *console) erase() {
	switch p := c.page(); {
	case p.selected == "":
		_, size := utf8.DecodeLastRuneInString(c.typed)
		c.typed = c.typed[:len(c.typed)-size]
	case p.inTarget && p.target != "":
		p.target = p.target[:len(p.target)-1]
	default:
		p.letter, p.inTarget = 0, false
	}
}

func (c *console) recall() {
	if len(c.history) > 0 {
		c.page().selectRow(-1)
		c.recalled = c.recalled%len(c.history) + 1
		c.typed = c.history[len(c.history)-c.recalled]
	}
}

func (c *console) enter() {
	p := c.page()
	c.message = ""
	at := p.cursor()
	if at < 0 {
		text := strings.TrimSpace(c.typed)
		if c.typed, c.recalled = "", 0; text != "" {
			c.history = append(c.history, text)
			c.perform(text)
		}
		return
	}
	letter, chosen := p.letter, p.rows[at].act(p.letter, p.target)
	p.selectRow(at)
	switch {
	case chosen.open != nil:
		c.open(chosen.open)
	case chosen.change.Text != "":
		c.pending = &chosen.change
	case letter != 0:
		c.message = fmt.Sprintf("%c is no line command for this row.", letter)
	}
}

// perform carries out a line from the command line.
func (c *console) perform(text string) {
	text = strings.TrimPrefix(text, "/")
	switch strings.ToUpper(text) {
	case "END":
		c.back()
		return
	case "EXIT", "QUIT", "=X":
		c.show(nil)
		return
	}
	switch p := c.pageFor(text); {
	case p == nil:
		c.issue(client.Command{Text: text})
	case p.title == c.page().title:
		c.show(append(c.stack[:len(c.stack)-1], p))
	default:
		c.open(p)
	}
}
