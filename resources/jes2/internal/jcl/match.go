package jcl

import (
	"strings"

	"github.com/sysplex/sysplex/internal/wildcard"
)

// Match is wildcard.Match with JES2's question mark, which stands for one character too.
func Match(pattern, name string) bool {
	return wildcard.Match(strings.ReplaceAll(pattern, "?", "%"), name)
}
