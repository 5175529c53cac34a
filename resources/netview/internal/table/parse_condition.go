package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/sysplex/sysplex/resources/netview/internal/timer"
)

// maxPosition is beyond the end of any message.
const maxPosition = 1 << 20

// alternatives reads tests joined by & and, more loosely, by |. If opened, the first "(" is already read.
func (p *parser) alternatives(depth int, opened bool) (condition, error) {
	if depth > MaxNesting {
		return nil, fmt.Errorf("parentheses are nested more than %d deep", MaxNesting)
	}
	var choices anyOf
	var all allOf
	for ; ; opened = false {
		var next condition
		var err error
		if opened || p.accept("(") {
			if next, err = p.alternatives(depth+1, false); err == nil {
				err = p.expect(")")
			}
		} else {
			next, err = p.test()
		}
		if err != nil {
			return nil, err
		}
		all = append(all, next)
		if p.accept("&") {
			continue
		}
		if len(all) > 1 {
			next = all
		}
		choices, all = append(choices, next), nil
		if p.accept("|") {
			continue
		}
		if len(choices) == 1 {
			return next, nil
		}
		return choices, nil
	}
}

func (p *parser) test() (condition, error) {
	if err := p.countItem(); err != nil {
		return nil, err
	}
	name := p.token.text
	field, err := p.field()
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc([]string{"=", "¬=", "<", "<=", ">", ">="}, p.at) {
		return nil, p.unexpected("=, ¬=, <, <=, > or >=")
	}
	operator := p.advance().text
	if name == "THRESHOLD" && (p.token.kind != literal || p.token.text != "0" && p.token.text != "1") {
		return nil, p.unexpected("'1' (reached) or '0'")
	}
	if operator != "=" && operator != "¬=" {
		if p.token.kind != literal {
			return nil, p.unexpected("a value in quotes")
		}
		return &ordered{field: field, literal: p.advance().text, operator: operator}, nil
	}
	test := &fits{field: field, negated: operator != "="}
	test.template, err = p.template(test.negated)
	return test, err
}

func (p *parser) field() (field, error) {
	if p.token.kind != word {
		return nil, p.unexpected("a test such as MSGID = '...'")
	}
	switch {
	case p.accept("MSGID"):
		return func(s *search, _ *Statement) string { return s.message.ID }, nil
	case p.accept("JOBNAME"):
		return func(s *search, _ *Statement) string { return s.message.Job }, nil
	case p.accept("SYSID"), p.accept("DOMAINID"):
		return func(s *search, _ *Statement) string { return s.message.System }, nil
	case p.accept("TEXT"):
		if !p.at("(") {
			return func(s *search, _ *Statement) string { return s.message.Text }, nil
		}
		first, count, err := p.span(maxPosition)
		return columns(first, count), err
	case p.accept("TOKEN"):
		first, count, err := p.span(1)
		return func(s *search, _ *Statement) string { return s.tokens(first, count) }, err
	case p.accept("THRESHOLD"):
		return p.threshold()
	}
	return nil, fmt.Errorf("%s is not supported: a table can test MSGID, JOBNAME, SYSID, DOMAINID, TEXT, TOKEN and THRESHOLD", p.token)
}

// span reads "(first [count])".
func (p *parser) span(usualCount int) (first, count int, err error) {
	if err := p.expect("("); err != nil {
		return 0, 0, err
	}
	if first, err = p.count(maxPosition); err != nil || p.accept(")") {
		return first, usualCount, err
	}
	if count, err = p.count(maxPosition); err != nil {
		return 0, 0, err
	}
	return first, count, p.expect(")")
}

func (p *parser) count(most int) (int, error) {
	count, err := strconv.Atoi(p.token.text)
	if p.token.kind != word || err != nil || count < 1 || count > most {
		return 0, p.unexpected(fmt.Sprintf("a number from 1 to %d", most))
	}
	p.advance()
	return count, nil
}

// threshold reads "(count [period])".
func (p *parser) threshold() (field, error) {
	if err := p.expect("("); err != nil {
		return nil, err
	}
	count, err := p.count(MaxThreshold)
	if err != nil {
		return nil, err
	}
	written := ""
	for len(written) < 40 && (p.token.kind == word || p.at(":") || p.at(".")) {
		if p.token.kind == word && written != "" && isWordCharacter(rune(written[len(written)-1])) {
			written += " "
		}
		written += p.advance().text
	}
	period := 24 * time.Hour
	if written != "" {
		if _, err := strconv.Atoi(written); err == nil {
			return nil, fmt.Errorf("the period %s has no unit: write hh:mm:ss, or units as in 90s", written)
		}
		if period, err = timer.ParseSpan(written); err != nil {
			return nil, err
		}
	}
	p.thresholds++
	return threshold(p.thresholds, count, period), p.expect(")")
}

func (p *parser) template(negated bool) ([]item, error) {
	var items []item
	for read := 0; ; read++ {
		switch {
		case p.token.kind == literal:
			if last := len(items) - 1; last >= 0 && items[last].literal != "" {
				items[last].literal += p.token.text
			} else if p.token.text != "" {
				items = append(items, item{literal: p.token.text})
			}
		case p.at("."):
			items = append(items, item{})
		case p.token.kind == word && !p.at("THEN"):
			if err := p.checkCapture(negated); err != nil {
				return nil, err
			}
			items, p.captured = append(items, item{name: p.token.text}), append(p.captured, p.token.text)
		case read == 0:
			return nil, p.unexpected("a value in quotes, a name or a period")
		default:
			return items, nil
		}
		if err := p.countItem(); err != nil {
			return nil, err
		}
		p.advance()
	}
}

// checkCapture catches the slips that would otherwise be read as a name, and so match every message.
func (p *parser) checkCapture(negated bool) error {
	switch name := p.token.text; {
	case name == "AND" || name == "OR":
		return errors.New("write & for AND and | for OR")
	case slices.Contains([]string{"EXEC", "EVENT", "BEGIN", "CONTINUE", "IF"}, name):
		return p.unexpected("THEN")
	case name == "VALUE" || name == "HEX":
		return fmt.Errorf("%s is not supported in a template", name)
	case !captureName().MatchString(name) || messageID().MatchString(name):
		return fmt.Errorf("%s cannot name a capture: if it is a value, put it in quotes", p.token)
	case negated:
		return fmt.Errorf("¬= cannot capture: if %s is a value, put it in quotes", p.token)
	}
	return nil
}
