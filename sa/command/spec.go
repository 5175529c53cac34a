package command

import (
	"maps"
	"slices"
	"strings"
)

// Spec describes a command. Its parser, help, completion and page in the manual all come from this.
type Spec struct {
	Verb string
	// Operands shows the positional operands, such as "[RESOURCE...]".
	Operands string
	Summary  string
	Detail   string
	// Words are the fixed words among the positional operands.
	Words    []string
	Keywords []Keyword
	// Unsupported has IBM's keywords and words that are refused, each with a hint or none.
	Unsupported map[string]string
	Examples    []Example

	// changes tells a change from a query. Nil means that it is always a query.
	changes func(*Command) bool
	run     func(*call) error
}

// Keyword describes a KEYWORD=VALUE operand.
type Keyword struct {
	Name string
	// Value shows the form of the value, unless Choices has all of them.
	Value   string
	Choices []string
	// Unsupported has IBM's values that are refused.
	Unsupported []string
	// List allows several values, and Text keeps the letter case of a free text.
	List, Text bool
	// Flag is the name of the ordinary flag that stands for it, if there is one.
	Flag string
	Help string
}

// Example is a command line, without the verb, and what it does.
type Example struct{ Operands, Effect string }

// Syntax is the keyword as the help shows it.
func (k Keyword) Syntax() string {
	if k.Value != "" {
		return k.Name + "=" + k.Value
	}
	if k.List {
		return k.Name + "=(" + strings.Join(k.Choices, " ") + ")"
	}
	return k.Name + "=" + strings.Join(k.Choices, "|")
}

// Specs describes the System Automation commands.
func Specs() []Spec {
	return []Spec{
		inglist(), inginfo(), ingwhy(), ingvote(), ingrels(), inghist(), ingams(), dispstat(),
		ingreq(), ingmove(), inggroup(), ingsuspd(), ingset(), setstate(), ingauto(), ingthres(), ingsched(),
	}
}

// CommonKeywords are taken by every command.
func CommonKeywords() []Keyword {
	return []Keyword{
		{Name: "TARGET", Value: "system", Flag: "system", Help: "the system that a name without one means"},
		{Name: "OUTMODE", Choices: []string{"LINE"}, Unsupported: []string{"AUTO", "NETLOG"}, Help: "print lines, also where a terminal would get a panel"},
		{Name: "VERIFY", Choices: []string{"NO"}, Unsupported: []string{"YES", "WTOR"}, Help: "nothing asks for confirmation; preview with 'sysplex whatif'"},
		{Name: "WAIT", Value: "seconds", Help: "how long to wait for quorum, from 1 to 999"},
	}
}

var (
	yesNo           = []string{"YES", "NO"}
	commentKeyword  = Keyword{Name: "CMT", Value: "'text'", Text: true, Flag: "comment", Help: "a comment, kept with the author's name"}
	multipleKeyword = Keyword{Name: "MULT", Choices: yesNo, Help: "YES lets a name stand for several resources"}
	expireKeyword   = Keyword{Name: "EXPIRE", Value: "(date|*,hh:mm|+hh:mm)", List: true, Help: "when it removes itself; * is today"}
	feedbackKeyword = Keyword{Name: "FDBK", Value: "(MSG|WAIT,G|F|B,minutes,status)", List: true,
		Help: "wait for the effect, by default up to 5 minutes, and report success (G), failure (F) or both (B)"}
)

func always(*Command) bool { return true }

// Keyword finds one of the command's keywords or a common one.
func (s Spec) Keyword(name string) (Keyword, bool) {
	for _, keyword := range slices.Concat(s.Keywords, CommonKeywords()) {
		if keyword.Name == name {
			return keyword, true
		}
	}
	return Keyword{}, false
}

// Refusals lists what IBM's command has and this one refuses by name.
func (s Spec) Refusals() []string {
	refusals := slices.Sorted(maps.Keys(s.Unsupported))
	for _, keyword := range s.Keywords {
		if len(keyword.Unsupported) > 0 {
			refusals = append(refusals, keyword.Name+"="+strings.Join(keyword.Unsupported, "|"))
		}
	}
	return refusals
}

// unsupported makes a table of refusals from names that need no hint and those that have one.
func unsupported(names string, hints map[string]string) map[string]string {
	table := map[string]string{}
	for name := range strings.FieldsSeq(names) {
		table[name] = ""
	}
	maps.Copy(table, hints)
	return table
}
