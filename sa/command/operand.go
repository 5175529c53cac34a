package command

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxLength bounds a command line, in bytes.
const MaxLength = 4096

// operand is VALUE or KEYWORD=VALUE. A value is a word, a quoted text or a list of those in parentheses.
type operand struct {
	keyword string
	values  []string
}

func checkLine(line string) error {
	switch {
	case len(line) > MaxLength:
		return usage("the command has %d bytes, and the limit is %d", len(line), MaxLength)
	case !utf8.ValidString(line):
		return usage("the command is not valid UTF-8")
	case strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }):
		return usage("the command holds a control character: write one command, on one line")
	}
	return nil
}

// scanner holds what is left of a line.
type scanner struct{ rest string }

func splitOperands(text string) ([]operand, error) {
	var operands []operand
	s := scanner{text}
	for {
		s.rest = strings.TrimLeftFunc(s.rest, isSeparator)
		if s.rest == "" {
			return operands, nil
		}
		next, err := s.operand()
		if err != nil {
			return nil, err
		}
		if r, _ := utf8.DecodeRuneInString(s.rest); s.rest != "" && !isSeparator(r) {
			return nil, usage("unexpected %q in the command: put a text that holds it in quotes", r)
		}
		operands = append(operands, next)
	}
}

func isSeparator(r rune) bool { return unicode.IsSpace(r) || r == ',' }

func (s *scanner) take(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

func (s *scanner) operand() (operand, error) {
	var o operand
	if end := strings.IndexFunc(s.rest, func(r rune) bool { return !unicode.IsLetter(r) }); end > 0 && s.rest[end] == '=' {
		o.keyword, s.rest = strings.ToUpper(s.rest[:end]), s.rest[end+1:]
	}
	if !s.take("(") {
		value, err := s.item()
		o.values = []string{value}
		return o, err
	}
	// Blanks or a comma part the items, and a comma alone leaves one empty, as in (MSG,,1).
	for {
		s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace)
		switch {
		case s.take(")"):
			return o, nil
		case s.rest == "":
			return o, usage("a closing parenthesis is missing")
		case s.rest[0] == '(':
			return o, usage("lists cannot be nested")
		}
		value, err := s.item()
		if err != nil {
			return o, err
		}
		o.values = append(o.values, value)
		s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace)
		s.take(",")
	}
}

func (s *scanner) item() (string, error) {
	for _, quote := range []string{`'`, `"`} {
		if s.take(quote) {
			return s.quoted(quote)
		}
	}
	end := strings.IndexFunc(s.rest, func(r rune) bool { return isSeparator(r) || strings.ContainsRune(`()'"`, r) })
	if end < 0 {
		end = len(s.rest)
	}
	word := s.rest[:end]
	s.rest = s.rest[end:]
	return word, nil
}

// quoted reads up to the closing quote. A doubled quote stands for itself.
func (s *scanner) quoted(quote string) (string, error) {
	var text strings.Builder
	for {
		part, rest, closed := strings.Cut(s.rest, quote)
		if !closed {
			return "", usage("a closing %s is missing", quote)
		}
		text.WriteString(part)
		if s.rest = rest; !s.take(quote) {
			return text.String(), nil
		}
		text.WriteString(quote)
	}
}

// Quote makes any text one operand.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
