package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
)

// value is a text, number, truth or list.
type value interface {
	fmt.Stringer
	kind() string
}

type (
	text   string
	number int64
	truth  bool
	list   []string
)

func (text) kind() string   { return "a string" }
func (number) kind() string { return "a number" }
func (truth) kind() string  { return "true or false" }
func (list) kind() string   { return "a list" }

func (t text) String() string   { return string(t) }
func (n number) String() string { return strconv.FormatInt(int64(n), 10) }
func (t truth) String() string  { return strconv.FormatBool(bool(t)) }
func (l list) String() string   { return "(" + strings.Join(l, ",") + ")" }

// word is the text as names are compared: without blanks around it, in upper case.
func (t text) word() string { return strings.ToUpper(strings.TrimSpace(string(t))) }

func as[T value](v value) (T, error) {
	typed, ok := v.(T)
	if !ok {
		return typed, fmt.Errorf("expected %s, but %.40q is %s", typed.kind(), v, v.kind())
	}
	return typed, nil
}

func both[A, B value](first, second value) (A, B, error) {
	a, errA := as[A](first)
	b, errB := as[B](second)
	return a, b, cmp.Or(errA, errB)
}

func negate(_ *subject, v []value) (value, error) {
	t, err := as[truth](v[0])
	return !t, err
}

func operate(operator string, left, right value) (value, error) {
	switch operator {
	case "||":
		a, b, err := both[text, text](left, right)
		if len(a)+len(b) > maxExpressionBytes {
			err = fmt.Errorf("the result is longer than %d bytes", maxExpressionBytes)
		}
		return a + b, err
	case "+":
		a, b, err := both[number, number](left, right)
		return a + b, err
	case "-":
		a, b, err := both[number, number](left, right)
		return a - b, err
	}
	if left.kind() != right.kind() {
		return nil, fmt.Errorf("cannot compare %s with %s", left.kind(), right.kind())
	}
	order := strings.Compare(text(left.String()).word(), text(right.String()).word())
	if a, b, err := both[number, number](left, right); err == nil {
		order = cmp.Compare(a, b)
	}
	if operator == "!=" {
		return truth(order != 0), nil
	}
	return truth(strings.Contains(operator, []string{"<", "=", ">"}[order+1])), nil
}

// subject is the job that a policy is applied to.
type subject struct {
	job           jcl.Job
	owner, member string
}

// attribute is something of a job that expressions read and, if set is not nil, modifyJob changes.
type attribute struct {
	get func(*subject) value
	set func(*subject, value) error
}

var attributes = map[string]attribute{
	"JOBNAME":  {get: func(s *subject) value { return text(s.job.Name) }},
	"JOBOWNER": {get: func(s *subject) value { return text(s.owner) }},
	"JOBCLASS": {func(s *subject) value { return text(s.job.Class) }, func(s *subject, v value) error {
		class, err := as[text](v)
		s.job.Class = class.word()
		return cmp.Or(err, jcl.CheckClass(s.job.Class))
	}},
	"JOBPRTY": {func(s *subject) value { return number(s.job.Priority) }, func(s *subject, v value) (err error) {
		s.job.Priority, err = jcl.ParseNumber("JobPrty", v.String(), 0, jcl.MaxPriority)
		return err
	}},
	"SYSAFF": {func(s *subject) value { return list(strings.Split(s.job.Affinity.String(), ",")) }, setAffinity},
}

func setAffinity(s *subject, v value) (err error) {
	words := jcl.Sublist(strings.TrimSpace(v.String()))
	if slices.Contains(words, "ANY") { // any member and one more are still any
		words = []string{"ANY"}
	}
	if l, isList := v.(list); isList && len(l) == 0 {
		return errors.New("SYSAFF would allow no member")
	}
	// Adding a member to a list of exclusions takes it off that list.
	if strings.HasPrefix(words[0], "-") && v.kind() == (list{}).kind() {
		all := words
		words = slices.DeleteFunc(slices.Clone(all), func(word string) bool {
			return !strings.HasPrefix(word, "-") || slices.Contains(all, word[1:])
		})
	}
	s.job.Affinity, err = jcl.ParseAffinity(words, s.member)
	return err
}

type function struct {
	arguments int
	apply     func(*subject, []value) (value, error)
}

var functions = map[string]function{
	"STRING": {1, func(_ *subject, v []value) (value, error) { return text(v[0].String()), nil }},
	"JOBHASAFFINITY": {1, func(s *subject, v []value) (value, error) {
		member, err := as[text](v[0])
		return truth(s.job.Affinity.Allows(member.word())), err
	}},
	"LISTADD": {2, func(_ *subject, v []value) (value, error) {
		l, item, err := both[list, text](v[0], v[1])
		if slices.Contains(l, item.word()) {
			return l, err
		}
		return append(slices.Clone(l), item.word()), err
	}},
	"LISTREMOVE": {2, func(_ *subject, v []value) (value, error) {
		l, item, err := both[list, text](v[0], v[1])
		return slices.DeleteFunc(slices.Clone(l), func(word string) bool { return word == item.word() }), err
	}},
	"MATCH": {2, func(_ *subject, v []value) (value, error) {
		name, pattern, err := both[text, text](v[0], v[1])
		return truth(jcl.Match(pattern.word(), name.word())), err
	}},
}
