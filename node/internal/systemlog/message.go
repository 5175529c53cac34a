// Package systemlog keeps one system's console messages in a bounded set of files.
package systemlog

import (
	"strings"
	"time"
	"unicode"
)

// Cursor is a message's place in its system's log. Cursors grow, also across restarts, but are
// not consecutive. Zero comes before every message.
type Cursor uint64

// CursorAt is a cursor that comes before every message from that time on.
func CursorAt(t time.Time) Cursor { return Cursor(max(t.UnixMicro()-1, 0)) }

// Message is one line of the log.
type Message struct {
	Cursor Cursor    `json:"cursor"`
	Time   time.Time `json:"time"`
	System string    `json:"system"`
	// Job is the application that the message is from or about. It is empty for the system itself.
	Job string `json:"job,omitempty"`
	// Text begins with the message id, if there is one. It holds no control characters.
	Text string `json:"text"`
}

// ID is the message id, or empty.
func (m Message) ID() string { return MessageID(m.Text) }

// MessageID returns the first word of a line if it has the shape of IEF403I or $HASP492:
// five to twelve capitals, digits or national characters, with a digit after the first.
func MessageID(line string) string {
	word, _, _ := strings.Cut(strings.TrimLeft(line, " "), " ")
	if len(word) < 5 || len(word) > 12 || unicode.IsDigit(rune(word[0])) || !strings.ContainsAny(word, "0123456789") {
		return ""
	}
	if strings.Trim(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$#@") != "" {
		return ""
	}
	return word
}

const maxTextBytes = 2048

// printable keeps text from forging lines or driving the reader's terminal.
func printable(text string) string {
	if len(text) > maxTextBytes {
		text = text[:maxTextBytes] + "..."
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(strings.TrimRight(text, "\r\n"), "\uFFFD"))
}
