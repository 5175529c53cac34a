package policy

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/sysplex/sysplex/internal/document"
)

var (
	stringSchema = schema{Type: types{"string"}}
	textSchema   = schema{Type: types{"string", "number", "boolean"}}
)

func patternSchema(pattern string) schema { return schema{Type: types{"string"}, Pattern: pattern} }

// anyText is text for a program. It may be secret, so no message repeats it.
func anyText() form[string] {
	return scalar(textSchema, func(text string) (string, error) {
		if strings.Contains(text, "\x00") {
			return "", errors.New("a NUL character cannot be passed to a program")
		}
		return text, nil
	})
}

// orBlank reads a key without a value as empty text.
func orBlank(text form[string]) form[string] {
	return form[string]{schema{Type: append(types{"null"}, text.schema.Type...)}, func(r *reader, n *document.Node, into *string) bool {
		if n.Kind == document.Null {
			*into = ""
			return true
		}
		return text.read(r, n, into)
	}}
}

// oneLine is text without line ends or terminal controls. It may be secret too.
func oneLine(text string) (string, error) {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return "", errors.New("must be one line without control characters")
	}
	return text, nil
}

// lazyPattern is compiled on first use. Every program that the binary runs, also in a failover, pays for package init.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// matching accepts text of a pattern, which what describes.
func matching(pattern, what string) func(string) (string, error) {
	compiled := lazyPattern(pattern)
	return func(text string) (string, error) {
		if _, err := oneLine(text); err != nil || !compiled().MatchString(text) {
			return "", fmt.Errorf("%s is not %s", quote(text), what)
		}
		return text, nil
	}
}

func patterned(pattern, what string) form[string] {
	return scalar(patternSchema(pattern), matching(pattern, what))
}

func absolutePath() form[string] { return patterned(`^/`, "an absolute path") }

// wholeNumber also reads 3.0, which is how some programs write 3 in JSON.
func wholeNumber(text string) (int, error) {
	return strconv.Atoi(strings.TrimSuffix(strings.TrimSpace(text), ".0"))
}

func integer[V ~int | ~uint16](least, most int) form[V] {
	return scalar(schema{Type: types{"integer"}, Minimum: &least, Maximum: &most}, func(text string) (V, error) {
		number, err := wholeNumber(text)
		if err != nil || number < least || number > most {
			return 0, fmt.Errorf("%s is not a whole number from %d to %d", quote(text), least, most)
		}
		return V(number), nil
	})
}

func port() form[uint16] { return integer[uint16](1, 65535) }

func boolean() form[bool] {
	return scalar(schema{Type: types{"boolean"}}, func(text string) (bool, error) {
		switch strings.ToLower(strings.TrimSpace(text)) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("%s is not true or false", quote(text))
	})
}

// choice is one of some words in any letter case. Its value is the word in upper case.
func choice[V ~string](words ...string) form[V] {
	return scalar(schema{Enum: words}, func(text string) (V, error) {
		index, err := wordIndex(text, words)
		return V(strings.ToUpper(words[index])), err
	})
}

// toggle is a choice of two words, of which the second means true.
func toggle(off, on string) form[bool] {
	words := []string{off, on}
	return scalar(schema{Enum: words}, func(text string) (bool, error) {
		index, err := wordIndex(text, words)
		return index == 1, err
	})
}

func wordIndex(text string, words []string) (int, error) {
	index := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, strings.TrimSpace(text)) })
	if index < 0 {
		return 0, fmt.Errorf("%s is not %s", quote(text), either(words))
	}
	return index, nil
}

const longestDuration = 720 * time.Hour

func duration(least time.Duration) form[Duration] {
	return scalar(patternSchema(`^([0-9.]+(ms|s|m|h) ?)+$`), func(text string) (Duration, error) {
		parsed, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
		if err != nil {
			return 0, fmt.Errorf("%s is not a length of time with a unit, such as 500ms, 30s, 10m or 1h30m", quote(text))
		}
		if parsed < least || parsed > longestDuration {
			return 0, fmt.Errorf("%s is not from %s to %s", quote(text), Duration(least), Duration(longestDuration))
		}
		return Duration(parsed), nil
	})
}
