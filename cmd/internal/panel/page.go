package panel

import (
	"context"
	"slices"

	"github.com/sysplex/sysplex/node/client"
)

// A page is one panel, and where the operator is on it.
type page struct {
	title, subject string
	// legend explains the line commands. Without one the rows have no Cmd field.
	legend []string
	// targeted gives each row a "Move to" field.
	targeted bool
	// following keeps the last row in sight.
	following, follows bool
	load               loader

	content
	loaded  bool
	failure error
	// early has the keys that were meant for the rows before there were any.
	early []key

	// selected is the key of the cursor's row, so that what is typed stays with its resource
	// when rows come, go or change places. It is empty on the command line.
	selected  string
	letter    rune
	target    string
	inTarget  bool
	top, left int
}

type loader func(context.Context) (content, error)

type content struct {
	heading string
	rows    []row
	// prose, if set, becomes the rows once the width of the screen is known.
	prose []string
	// empty is shown in place of no rows, and warning says why the rows cannot be trusted.
	empty, warning string
	// advice says what is most wrong, why, and what to do.
	advice string
	// final means that it will not change.
	final bool
}

type row struct {
	key, text string
	// act says what a line command does to this row. It is the zero action for a letter that does not apply.
	act func(letter rune, target string) action
	// note follows the "Move to" field.
	note     string
	troubled bool
}

// An action opens a page, or is a change that the operator must confirm.
type action struct {
	open   *page
	change client.Command
}

func (p *page) accept(loaded content, failure error) {
	if p.failure = failure; failure != nil {
		return
	}
	p.content, p.loaded = loaded, true
	if p.cursor() < 0 {
		p.selectRow(-1)
	}
}

func (p *page) wrap(columns int) {
	if p.prose == nil {
		return
	}
	const indent = "      "
	p.rows = nil
	for _, line := range p.prose {
		line = harmless(line)
		first := append(fold(line, columns), "")[0]
		p.rows = append(p.rows, row{text: first})
		for _, rest := range fold(line[len(first):], columns-len(indent)) {
			p.rows = append(p.rows, row{text: indent + rest})
		}
	}
}

// cursor is the index of the selected row, or -1.
func (p *page) cursor() int {
	if p.selected == "" {
		return -1
	}
	return slices.IndexFunc(p.rows, func(r row) bool { return r.key == p.selected })
}

func (p *page) selectRow(index int) {
	p.selected, p.letter, p.target, p.inTarget = "", 0, "", false
	if index >= 0 && len(p.rows) > 0 {
		p.selected = p.rows[min(index, len(p.rows)-1)].key
	}
}

// step moves the cursor by one row, or scrolls a page whose rows take no commands.
func (p *page) step(by, room int) {
	switch at := p.cursor(); {
	case p.legend == nil:
		p.scroll(by, room)
	case at < 0 && by > 0:
		p.selectRow(p.top)
	default:
		p.selectRow(at + by)
	}
}

func (p *page) scroll(by, room int) {
	last := max(0, len(p.rows)-room)
	p.top = min(max(0, p.top+by), last)
	p.following = p.follows && p.top == last
	if at := p.cursor(); at >= 0 {
		p.selectRow(max(0, at+by))
	}
}

// visible scrolls to the cursor, and returns the rows that fit.
func (p *page) visible(room int) []row {
	if at := p.cursor(); at >= 0 {
		p.top = min(max(p.top, at-room+1), at)
	}
	if last := max(0, len(p.rows)-room); p.following || p.top > last {
		p.top = last
	}
	return p.rows[p.top:min(len(p.rows), p.top+room)]
}
