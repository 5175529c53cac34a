package keepalived

import (
	"fmt"
	"regexp"
	"strings"
)

const maxDepth = 16

// statement is a line of words, and the block that follows it, if any.
type statement struct {
	line  int
	words []string
	block []*statement
}

func (s *statement) keyword() string { return s.words[0] }

// argument returns the word after the keyword, or nothing.
func (s *statement) argument() string {
	if len(s.words) < 2 {
		return ""
	}
	return s.words[1]
}

// token matches a quoted string, a comment, a brace, a word (which may hold a ${VARIABLE}), or a quote that is never closed.
var token = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[#!].*|[{}]|(?:\$\{[^}]*\}|[^\s"{}#!])+|"`)

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

func parse(filename, text string) ([]*statement, error) {
	open := []*statement{{}}
	number := 0
	fail := func(cause string) error { return fmt.Errorf("%s:%d: %s", filename, number, cause) }
	for line := range strings.Lines(text) {
		number++
		var current *statement
		for _, word := range token.FindAllString(line, -1) {
			parent := open[len(open)-1]
			switch {
			case word[0] == '#' || word[0] == '!':
			case word == `"`:
				return nil, fail("a quote is not closed")
			case word == "{" && len(parent.block) == 0:
				return nil, fail(`"{" has no keyword before it`)
			case word == "{" && len(open) > maxDepth:
				return nil, fail(fmt.Sprintf("blocks are nested more than %d deep", maxDepth))
			case word == "{": // its keyword may be on the line before
				open, current = append(open, parent.block[len(parent.block)-1]), nil
			case word == "}" && len(open) == 1:
				return nil, fail(`"}" closes no block`)
			case word == "}":
				open, current = open[:len(open)-1], nil
			default:
				if current == nil {
					current = &statement{line: number}
					parent.block = append(parent.block, current)
				}
				if word[0] == '"' {
					word = unescape.Replace(word[1 : len(word)-1])
				}
				current.words = append(current.words, word)
			}
		}
	}
	if len(open) > 1 {
		number = open[len(open)-1].line
		return nil, fail("the block that begins here is not closed")
	}
	return open[0].block, nil
}
