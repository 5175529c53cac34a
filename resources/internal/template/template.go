// Package template puts untrusted values into console commands. A value stays one operand:
// it cannot become a verb or a keyword, add one, or bring shell syntax.
package template

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sysplex/sysplex/resources/internal/task"
)

// Limits of a command.
const (
	MaxCommand = 4096
	MaxOperand = 255
)

// Part is literal text or, if Name is set, the place of a value.
type Part struct {
	Text string
	Name string
}

// Text is a sequence of parts.
type Text []Part

// Fill joins the parts as they are. The result is for people to read, never a command.
func (t Text) Fill(value func(name string) string) string {
	var text strings.Builder
	for _, part := range t {
		if part.Name == "" {
			text.WriteString(part.Text)
		} else {
			text.WriteString(value(part.Name))
		}
	}
	return text.String()
}

// place says what may stand where a value goes.
type place int

const (
	inOperand place = iota
	inQuotes
	inMessage
)

// hole stands for a value while the shape of a command is examined.
const hole = "\x00"

var (
	// wrapper matches what passes the rest of a line on as a command of its own.
	wrapper = task.Pattern(`(?i)^\s*(%|MVS\s|(RO|ROUTE|F|MODIFY)\s+[^\s,']+\s*,|` +
		`(AT|AFTER|EVERY)\s[^,']+,(\s*(ID=[^\s,']+|SAVE|PPT)\s*,)*)`)
	// verb matches a command's verb, with the second word where that chooses what is done.
	// JES2 ignores blanks, so a value after $P could be the XEQ of $P XEQ.
	verb = task.Pattern(`(?i)^\s*(\$\s*([PST]\s*)?\x00|(INGSET|INGAMS|INGSCHED|AUTOTBL|D|DISPLAY|SUBMIT|\$POLICY)[\s,]+[^\s,=]+|[^\s,]+)`)
	// quoting matches the verbs whose operands are known to read '' inside quotes as one quote.
	quoting = task.Pattern(`(?i)^(ING|SETSTATE$)`)
	operand = task.Pattern(`^[A-Za-z0-9_.:/@#$+][A-Za-z0-9_.:/@#$+-]*$`)
)

// Command is a console command with places for values.
type Command struct {
	parts  Text
	places []place
}

// NewCommand refuses a command in which a value would choose the verb or name a keyword.
func NewCommand(parts Text) (*Command, error) {
	var names []string
	for _, part := range parts {
		if part.Name != "" {
			names = append(names, part.Name)
		} else if task.OneLine(part.Text) != part.Text {
			return nil, errors.New("the command holds a control character")
		}
	}
	shape := parts.Fill(func(string) string { return hole })
	if len(shape) > MaxCommand {
		return nil, fmt.Errorf("the command is longer than %d bytes", MaxCommand)
	}
	start := 0
	for wrapped := wrapper().FindString(shape); wrapped != ""; wrapped = wrapper().FindString(shape[start:]) {
		start += len(wrapped)
	}
	command := &Command{parts: parts, places: make([]place, strings.Count(shape[:start], hole))}
	word := verb().FindString(shape[start:])
	if word == "" {
		return nil, errors.New("the command is empty")
	}
	if strings.Contains(word, hole) {
		return nil, fmt.Errorf("%s would choose what the command does: a value can only be an operand", names[len(command.places)])
	}
	if !command.placeOperands(strings.TrimSpace(word), shape[start+len(word):]) {
		return nil, fmt.Errorf("%s stands where a keyword goes: write KEYWORD= before it", names[len(command.places)])
	}
	return command, nil
}

// placeOperands notes the place of each value, and stops at one that would be read as a keyword.
func (c *Command) placeOperands(verb, operands string) bool {
	message := strings.EqualFold(verb, "MSG")
	automation := quoting().MatchString(verb)
	// With another kind of quoting about, it is not certain where a quoted string ends.
	freeInQuotes := automation && !strings.ContainsAny(operands, "\"\\`‘’“”")
	var quoted, inValue, afterComma, inOption bool
	depth := 0
	for at, r := range operands {
		switch {
		case r == 0 && message:
			c.places = append(c.places, inMessage)
		case r == 0 && quoted && inValue && freeInQuotes:
			c.places = append(c.places, inQuotes)
		case r == 0:
			rest := operands[at:]
			if end := strings.IndexAny(rest, " ,"); end >= 0 {
				rest = rest[:end]
			}
			if !inValue && (inOption || strings.Contains(rest, "=") || afterComma && !automation) {
				return false
			}
			c.places = append(c.places, inOperand)
		case r == '\'':
			quoted = !quoted
		case quoted:
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == '=':
			inValue = true
		case r == '-' && at > 0 && operands[at-1] == ' ':
			inOption = true
		case depth <= 0 && (r == ' ' || r == ','):
			inValue, inOption, afterComma = false, false, afterComma || r == ','
		}
	}
	return true
}

// Fill returns the command with its values, or says which of them is not one plain operand.
func (c *Command) Fill(value func(name string) string) (string, error) {
	var refusal error
	next := 0
	line := c.parts.Fill(func(name string) string {
		text, where := value(name), c.places[next]
		next++
		switch {
		case where == inMessage:
			return task.OneLine(text)
		case where == inQuotes:
			return strings.ReplaceAll(task.OneLine(text), "'", "''")
		case refusal == nil && (len(text) > MaxOperand || !operand().MatchString(text)):
			refusal = fmt.Errorf("%s is %.80q, which is not one plain operand", name, text)
		}
		return text
	})
	if refusal != nil {
		return "", refusal
	}
	if len(line) > MaxCommand {
		return "", fmt.Errorf("with its values the command is longer than %d bytes", MaxCommand)
	}
	return line, nil
}
