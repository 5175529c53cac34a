// Package table lays out rows of text in aligned columns.
package table

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Table has a heading and rows.
type Table struct{ rows [][]string }

// New returns a table without rows.
func New(headings ...string) *Table { return &Table{[][]string{headings}} }

// Add appends a row, which may be shorter than the heading. Cells are formatted as by fmt.Sprint.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(t.rows[0]))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	t.rows = append(t.rows, row)
}

// Empty tells whether there is only the heading.
func (t *Table) Empty() bool { return len(t.rows) == 1 }

// Lines returns the heading and the rows.
func (t *Table) Lines() []string {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	lines := make([]string, len(t.rows))
	for n, row := range t.rows {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "%-*s  ", widths[i], cell)
		}
		lines[n] = strings.TrimRight(line.String(), " ")
	}
	return lines
}
