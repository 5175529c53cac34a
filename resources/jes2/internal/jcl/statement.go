package jcl

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sysplex/sysplex/resources/internal/task"
)

const (
	lastColumn   = 71 // of a statement's fields
	resumeColumn = 16 // where text in apostrophes goes on

	opComment = "//*"
	opNull    = "//"
)

// statement is one statement with its continuations joined, before symbols are put in.
type statement struct {
	member    string
	line      int
	cards     []string
	name      string
	operation string
	operands  string
	// data is the in-stream data after DD * or DD DATA.
	data string
	err  error
}

func (s *statement) label() string {
	return fmt.Sprintf("%.40s", strings.TrimSpace(s.name+" "+s.operation))
}

// scanner cuts cards into statements.
type scanner struct {
	cards []string
	next  int
}

func scan(cards []string, member string) []*statement {
	s := scanner{cards: cards}
	var statements []*statement
	for s.next < len(cards) {
		if cards[s.next] == "" || isDelimiter(cards[s.next]) {
			s.next++
			continue
		}
		st := &statement{member: member, line: s.next + 1}
		st.err = s.read(st)
		statements = append(statements, st)
	}
	return statements
}

func isDelimiter(card string) bool { return card == "/*" || strings.HasPrefix(card, "/* ") }

func (s *scanner) take(st *statement) string {
	card := s.cards[s.next]
	s.next++
	st.cards = append(st.cards, card)
	return card
}

func cutField(text string) (field, rest string) {
	if at := strings.IndexAny(text, " \t"); at >= 0 {
		return text[:at], strings.TrimLeft(text[at:], " \t")
	}
	return text, ""
}

func (s *scanner) read(st *statement) error {
	if !strings.HasPrefix(s.cards[s.next], "//") && !strings.HasPrefix(s.cards[s.next], "/*") {
		return s.readStrayData(st)
	}
	card := s.take(st)
	switch {
	case strings.HasPrefix(card, opComment):
		st.operation = opComment
		return nil
	case card == opNull:
		st.operation = opNull
		return nil
	case strings.HasPrefix(card, "/*"):
		operation, rest := cutField(card)
		st.operation = strings.ToUpper(operation)
		st.operands, _ = cutField(rest)
		return nil
	}
	name, rest := cutField(card[2:])
	operation, rest := cutField(rest)
	st.name, st.operation = strings.ToUpper(name), strings.ToUpper(operation)
	switch st.operation {
	case "ELSE", "ENDIF", "PEND":
		return nil
	case "IF":
		return s.readExpression(st, rest)
	}
	if err := s.readOperands(st, card, rest); err != nil {
		return err
	}
	if st.operation == "DD" {
		return s.readData(st)
	}
	return nil
}

// readStrayData refuses data that no DD statement announces. z/OS would make it SYSIN, but here it
// is far more often a statement that lost its slashes.
func (s *scanner) readStrayData(st *statement) error {
	card := s.take(st)
	for s.next < len(s.cards) && !strings.HasPrefix(s.cards[s.next], "//") {
		s.next++
	}
	return fmt.Errorf("%.40q is not a statement: a statement begins with // in column 1, and data needs a DD * before it", card)
}

// continuation takes the next card, past comments, if it goes on with the statement.
func (s *scanner) continuation(st *statement) (string, bool) {
	at := s.next
	for at < len(s.cards) && strings.HasPrefix(s.cards[at], opComment) {
		at++
	}
	if at == len(s.cards) || !strings.HasPrefix(s.cards[at], "// ") && !strings.HasPrefix(s.cards[at], "//\t") {
		return "", false
	}
	for s.next < at {
		s.take(st)
	}
	return s.take(st), true
}

var errLongStatement = fmt.Errorf("the statement is longer than %d bytes", maxOperandBytes)

// readOperands joins the operand fields of a statement's cards. Field is the end of card.
func (s *scanner) readOperands(st *statement, card, field string) error {
	var operands strings.Builder
	quoted := false
	for operands.Len() <= maxOperandBytes {
		width := utf8.RuneCountInString(card)
		end := strings.IndexFunc(field, func(r rune) bool {
			quoted = quoted != (r == '\'')
			return !quoted && (r == ' ' || r == '\t')
		})
		switch {
		case end >= 0:
			field = field[:end]
		case quoted && width == lastColumn+1:
			_, size := utf8.DecodeLastRuneInString(field)
			field = field[:len(field)-size]
		case quoted && width < lastColumn:
			field += strings.Repeat(" ", lastColumn-width)
		}
		operands.WriteString(field)
		if !quoted && !strings.HasSuffix(field, ",") {
			st.operands = operands.String()
			if end >= 0 && width == lastColumn+1 && card[len(card)-2] == ' ' {
				s.continuation(st) // a mark in column 72 continues the comment
			}
			return nil
		}
		var found bool
		card, found = s.continuation(st)
		switch indent := "//" + strings.Repeat(" ", resumeColumn-3); {
		case quoted && (!found || !strings.HasPrefix(card, indent)):
			return errors.New("an apostrophe is not closed; text in apostrophes goes on in column 16 of the next line")
		case !found:
			return errors.New("the statement ends with a comma, but no continuation follows")
		case quoted:
			field = card[len(indent):]
		default:
			field = strings.TrimLeft(card[2:], " \t")
		}
	}
	return errLongStatement
}

var thenWord = task.Pattern(`(?i)(^|[\s)])THEN(\s|$)`)

func (s *scanner) readExpression(st *statement, text string) error {
	var expression strings.Builder
	for expression.Len() <= maxOperandBytes {
		if at := thenWord().FindStringSubmatchIndex(text); at != nil {
			st.operands = expression.String() + text[:at[3]]
			return nil
		}
		expression.WriteString(text + " ")
		card, found := s.continuation(st)
		if !found {
			return errors.New("THEN is missing")
		}
		text = card[2:]
	}
	return errLongStatement
}

// readData takes the in-stream data after DD * or DD DATA.
func (s *scanner) readData(st *statement) error {
	// A mistake in the operands is reported once the symbols are in.
	operands, _ := parseOperands(st.operands)
	form := operands.firstPositional()
	if form != "*" && form != "DATA" {
		return nil
	}
	delimiter := "/*"
	custom, hasCustom := operands.get("DLM")
	if hasCustom {
		if delimiter = unquote(custom); utf8.RuneCountInString(delimiter) < 2 {
			return errors.New("DLM needs at least two characters")
		}
	}
	var data strings.Builder
	defer func() { st.data = data.String() }()
	for ; s.next < len(s.cards); s.next++ {
		card := s.cards[s.next]
		if strings.HasPrefix(card, delimiter) {
			if hasCustom || card == delimiter { // anything else is a statement of its own
				s.next++
			}
			return nil
		}
		if form == "*" && !hasCustom && strings.HasPrefix(card, "//") {
			return nil
		}
		data.WriteString(card + "\n")
	}
	if hasCustom {
		return fmt.Errorf("the in-stream data is not closed by %.20q", delimiter)
	}
	// Blank lines at the end of a file are no data.
	if trimmed := strings.TrimRight(data.String(), "\n"); trimmed != "" {
		data.Reset()
		data.WriteString(trimmed + "\n")
	}
	return nil
}
