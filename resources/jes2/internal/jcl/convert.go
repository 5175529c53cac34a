package jcl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/resources/internal/task"
)

// Options is what a deck's conversion depends on.
type Options struct {
	// User and Member, which reads the deck, become the symbols SYSUID and SYSNAME.
	User, Member string
	Symbols      map[string]string
	// CodePage is that of a deck that is not in Unicode. If it is empty, a note says which was assumed.
	CodePage string
	// Library reads a procedure or include member from the first of the JCLLIB data sets that has
	// it, or else from the system's libraries. It returns fs.ErrNotExist if none has.
	Library func(order []DataSet, member string) ([]byte, error)
}

// converter holds a job while its statements are read.
type converter struct {
	options Options
	job     Job
	scope   *scope
	// at is the place of the statement being converted.
	at        Problem
	bytesLeft int
	depth     int
	// stopped is set once a limit is hit, after which nothing more is read.
	stopped bool

	procedures map[string][]*statement
	members    map[string][]*statement
	order      []DataSet
	exported   []string
	guards     []Guard
	drafts     []*draft
	target     ddTarget
	// restartAt is the step that the JOB statement's RESTART names.
	restartAt string
}

// Convert reads a deck. It fails only if that is no job at all; a job with JCL errors has Problems.
func Convert(deck []byte, options Options) (*Job, error) {
	cards, note, err := readCards(deck, options.CodePage)
	if err != nil {
		return nil, err
	}
	statements, ignored := cutAtNull(scan(cards, ""))
	name, err := jobName(statements, ignored)
	if err != nil {
		return nil, err
	}
	c := converter{
		options:    options,
		job:        Job{Name: name, Class: "A", MessageClass: "A", Priority: defaultPriority},
		scope:      newScope(nil),
		bytesLeft:  maxExpandedBytes,
		procedures: map[string][]*statement{},
		members:    map[string][]*statement{},
	}
	if err := c.predefine(); err != nil {
		return nil, err
	}
	for _, st := range statements {
		if st.operation == "JOB" { // a password is refused, and must not be kept either
			for i, card := range st.cards {
				st.cards[i] = passwordPattern().ReplaceAllString(card, "$1")
			}
			copy(cards[st.line-1:], st.cards)
		}
	}
	c.job.Source = strings.TrimRight(strings.Join(cards, "\n"), "\n") + "\n"
	if note != "" {
		c.job.Notes = append(c.job.Notes, "SPJ031W THE DECK: "+note)
	}
	c.convertAll(statements, "//")
	if len(ignored) > 0 {
		c.job.Notes = append(c.job.Notes, fmt.Sprintf("THE NULL STATEMENT ENDS THE JOB: LINES FROM %d ON ARE NOT PART OF IT", ignored[0].line))
	}
	c.finish()
	return &c.job, nil
}

func cutAtNull(statements []*statement) (job, rest []*statement) {
	if at := slices.IndexFunc(statements, func(s *statement) bool { return s.operation == opNull }); at >= 0 {
		return statements[:at], statements[at+1:]
	}
	return statements, nil
}

func jobName(statements, ignored []*statement) (string, error) {
	at := slices.IndexFunc(statements, func(s *statement) bool { return s.operation != opComment && s.operation != "/*PRIORITY" })
	if at < 0 {
		return "", errors.New("the deck has no statements: it must begin with //NAME JOB")
	}
	first := statements[at]
	if first.operation != "JOB" {
		return "", Problem{Line: first.line, Cause: fmt.Sprintf("a deck must begin with //NAME JOB, not %.40q", first.cards[0])}
	}
	if err := CheckName("job name", first.name); err != nil {
		return "", Problem{Line: first.line, Cause: err.Error()}
	}
	for _, st := range slices.Concat(statements[at+1:], ignored) {
		if st.operation == "JOB" {
			return "", Problem{Line: st.line, Label: st.label(), Cause: "a second job in one deck is not supported: submit each by itself"}
		}
	}
	return first.name, nil
}

func (c *converter) predefine() error {
	for name, value := range c.options.Symbols {
		name = strings.ToUpper(name)
		if err := CheckName("symbol", name); err != nil {
			return err
		}
		c.scope.symbols[name] = strings.ReplaceAll(value, "'", "''")
		c.exported = append(c.exported, name)
	}
	c.scope.symbols["SYSUID"] = strings.ToUpper(c.options.User)
	c.scope.symbols["SYSNAME"] = c.options.Member
	c.exported = append(c.exported, "SYSUID", "SYSNAME")
	return nil
}

func (c *converter) report(at Problem, err error) {
	if err == nil || c.stopped {
		return
	}
	at.Cause = err.Error()
	c.job.Problems = append(c.job.Problems, at)
	c.stopped = len(c.job.Problems) == maxProblems
}

// stop reports a limit that was hit.
func (c *converter) stop(format string, limit int) {
	c.report(c.at, fmt.Errorf(format, limit))
	c.stopped = true
}

func (c *converter) spend(bytes int) {
	if c.bytesLeft -= bytes; c.bytesLeft < 0 {
		c.stop("with its procedures and symbols the job is larger than %d MiB", maxExpandedBytes>>20)
	}
}

func (c *converter) note(at Problem, format string, values ...any) {
	note := fmt.Sprintf("%9d ", at.Statement) + fmt.Sprintf(format, values...)
	c.spend(len(note))
	c.job.Notes = append(c.job.Notes, note)
}

// noEffect accepts a keyword that means nothing on Linux, and says so.
func (c *converter) noEffect(at Problem, keyword string) {
	c.note(at, "%s HAS NO EFFECT ON THIS SYSTEM", keyword)
}

var passwordPattern = task.Pattern(`(?i)(PASSWORD=)(\([^)]*\)|'[^']*'|[^, ]*)`)

// list numbers a statement and adds it to the listing, where mark replaces the slashes.
func (c *converter) list(st *statement, mark string) {
	number := ""
	if st.operation != opComment {
		c.at = Problem{Statement: c.at.Statement + 1, Member: st.member, Line: st.line, Label: st.label()}
		number = fmt.Sprint(c.at.Statement)
	}
	for _, card := range st.cards {
		if rest, found := strings.CutPrefix(card, "//"); found {
			card = mark + rest
		}
		line := fmt.Sprintf("%9s %s", number, card)
		c.spend(len(line))
		c.job.Listing = append(c.job.Listing, line)
		number = ""
	}
	if c.at.Statement > maxStatements {
		c.stop("with its procedures the job has more than %d statements", maxStatements)
	}
}

func (c *converter) convertAll(statements []*statement, mark string) {
	for i := 0; i < len(statements) && !c.stopped; i++ {
		st := statements[i]
		c.list(st, mark)
		at := c.at
		switch {
		case st.err != nil:
			c.report(at, st.err)
			if st.operation == "EXEC" || st.operation == "DD" {
				c.target = ddTarget{broken: true}
			}
		case st.operation == "PROC":
			length, err := c.define(statements[i:])
			c.report(at, err)
			i += length
		case st.operation != opComment:
			c.report(at, c.convert(st))
		}
	}
}

func (c *converter) convert(st *statement) error {
	if st.name != "" && st.operation != "DD" {
		if err := CheckName("the name", st.name); err != nil {
			return err
		}
	}
	var convert func(*statement, operandList) error
	switch st.operation {
	case "IF", "ELSE", "ENDIF":
		c.target = ddTarget{}
		return c.branch(st)
	case "JOB":
		convert = c.jobStatement
	case "/*JOBPARM":
		convert = c.jobParm
	case "/*PRIORITY":
		convert = c.priority
	case "EXEC":
		c.target = ddTarget{broken: true}
		convert = c.exec
	case "DD":
		convert = c.dd
	case "SET":
		convert = c.set
	case "EXPORT":
		convert = c.export
	case "JCLLIB":
		convert = c.jcllib
	case "INCLUDE":
		convert = c.include
	case "PEND":
		return errors.New("PEND without PROC")
	case "":
		return errors.New("the operation is missing: write //NAME JOB, EXEC or DD")
	default:
		if strings.Contains(st.operation, "=") {
			return errors.New("this looks like a continuation, but the operands before it do not end with a comma")
		}
		return fmt.Errorf("the statement %.40s is not supported", st.operation)
	}
	operands, err := c.operandsOf(st)
	if err != nil {
		return err
	}
	return convert(st, operands)
}

func (c *converter) operandsOf(st *statement) (operandList, error) {
	text, unknown, ok := substitute(st.operands, maxOperandBytes, c.scope.symbol)
	switch {
	case !ok:
		return nil, errLongStatement
	case unknown != "":
		return nil, fmt.Errorf("the symbol %.40s is not defined", unknown)
	case text != st.operands && st.operation != "JOB":
		c.spend(len(text))
		c.job.Listing = append(c.job.Listing, fmt.Sprintf("%9s IEFC653I SUBSTITUTION JCL - %s", "", text))
	}
	return parseOperands(text)
}

func (c *converter) set(_ *statement, operands operandList) error {
	if len(operands) == 0 {
		return errors.New("SET needs NAME=value")
	}
	return c.scope.symbols.assign(operands)
}

func (c *converter) export(_ *statement, operands operandList) error {
	list, found := operands.get("SYMLIST")
	if !found || len(operands) > 1 {
		return errors.New("EXPORT takes only SYMLIST=(NAME,...) or SYMLIST=*")
	}
	c.exported = append(c.exported, Sublist(list)...)
	return nil
}

func (c *converter) finish() {
	c.closeIfs()
	if len(c.drafts) == 0 && len(c.job.Problems) == 0 {
		c.report(c.at, errors.New("the job has no steps"))
	}
	if c.restartAt != "" {
		if steps, err := c.scope.earlierSteps(c.restartAt); err == nil {
			c.job.FirstStep = steps[0]
		} else {
			c.report(Problem{Statement: 1, Line: 1, Label: c.job.Name + " JOB"},
				fmt.Errorf("RESTART names no step: %.40s; to run again after a system failure, write /*JOBPARM RESTART=Y", c.restartAt))
		}
	}
	for _, d := range c.drafts {
		c.job.Steps = append(c.job.Steps, c.finishStep(d))
	}
	if len(c.job.Problems) > 0 {
		slices.SortStableFunc(c.job.Problems, func(a, b Problem) int { return a.Statement - b.Statement })
		c.job.Steps, c.job.Tests = nil, nil
	}
}
