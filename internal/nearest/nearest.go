// Package nearest finds the known word that a misspelt one was meant to be.
package nearest

import (
	"iter"
	"strings"
)

// Word returns the known word that is fewest edits away, ignoring letter case, and whether it is near enough
// to be a slip. Of equally near words the first in sort order wins, so the answer never depends on map order.
func Word[S ~string](word string, known iter.Seq[S]) (best S, near bool) {
	const longest = 64 // bounds the work on text that is no word at all
	word = strings.ToLower(word[:min(len(word), longest)])
	least := -1
	for candidate := range known {
		lower := strings.ToLower(string(candidate))
		edits := distance(word, lower)
		if min(len(word), len(lower)) >= 4 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			edits = min(edits, 2)
		}
		if least < 0 || edits < least || edits == least && candidate < best {
			best, least = candidate, edits
		}
	}
	return best, least >= 0 && least <= 1+len(word)/4 && least < max(len(word), len(best))
}

// distance counts insertions, deletions, changes and swaps of neighbours.
func distance(a, b string) int {
	width := len(b) + 1
	rows := make([]int, 3*width)
	older, old, row := rows[:width], rows[width:2*width], rows[2*width:]
	for j := range old {
		old[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			row[j] = min(old[j]+1, row[j-1]+1, old[j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
		older, old, row = old, row, older
	}
	return old[len(b)]
}
