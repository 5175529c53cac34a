package command

import (
	"fmt"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/state"
)

// print adds a table or, if it has no rows, a sentence.
func (x *call) print(t *table.Table, otherwise string) {
	if t.Empty() {
		x.say("%s", otherwise)
		return
	}
	x.Lines = append(x.Lines, t.Lines()...)
}

// section adds a titled table, unless it has no rows.
func (x *call) section(title string, t *table.Table) {
	if t.Empty() {
		return
	}
	x.say("")
	x.say("%s", title)
	for _, line := range t.Lines() {
		x.say("  %s", line)
	}
}

func (s Situation) when(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(s.Now.Location()).Format("2006-01-02 15:04:05 MST")
}

func (s Situation) signed(note state.Note) string {
	text := note.Author + either(note.Time.IsZero(), "", ", "+s.when(note.Time))
	if note.Comment != "" {
		text += ": " + note.Comment
	}
	return text
}

func texts[S ~string](values []S) []string {
	converted := make([]string, len(values))
	for i, value := range values {
		converted[i] = string(value)
	}
	return converted
}

// join lists values in a sentence, and cuts a long list short.
func join[S ~string](values []S) string {
	const most = 20
	if len(values) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(texts(values[:most]), ", "), len(values)-most)
	}
	return strings.Join(texts(values), ", ")
}

func yesOrNo(yes bool) string { return either(yes, "YES", "NO") }

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// blankIfZero keeps an absent number out of a table.
func blankIfZero[N ~int | ~uint64](n N) string { return either(n == 0, "", fmt.Sprint(n)) }
