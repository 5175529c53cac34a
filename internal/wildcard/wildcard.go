// Package wildcard matches names as mainframe commands do.
package wildcard

import "strings"

// In tells whether a pattern has a wildcard.
func In(pattern string) bool { return strings.ContainsAny(pattern, "*%") }

// Match tells whether the whole text fits a pattern in which * is any run of characters and % is one.
// It ignores letter case.
func Match(pattern, text string) bool {
	if !In(pattern) {
		return strings.EqualFold(pattern, text)
	}
	if pattern == "*" {
		return true
	}
	p, t := []rune(strings.ToUpper(pattern)), []rune(strings.ToUpper(text))
	// Only the latest * ever needs to take more, so there is no deeper backtracking.
	i, j, star, taken := 0, 0, -1, 0
	for j < len(t) {
		switch {
		case i < len(p) && p[i] == '*':
			star, taken = i, j
			i++
		case i < len(p) && (p[i] == '%' || p[i] == t[j]):
			i, j = i+1, j+1
		case star >= 0:
			taken++
			i, j = star+1, taken
		default:
			return false
		}
	}
	return strings.Trim(string(p[i:]), "*") == ""
}
