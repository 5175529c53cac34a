package jcl

import (
	"path"
	"strings"
)

var onlyWildcards = strings.NewReplacer(`\`, `\\`, `[`, `\[`, `%`, `?`)

// Match compares a name with a pattern in which * is any text, and ? or % one character. It ignores case.
func Match(pattern, name string) bool {
	if pattern == "*" {
		return true
	}
	matched, _ := path.Match(onlyWildcards.Replace(strings.ToUpper(pattern)), strings.ToUpper(name)) // no pattern is malformed
	return matched
}
