// Package printable makes text from elsewhere safe to show.
package printable

import (
	"strconv"
	"strings"
	"unicode"
)

// Text spells out the characters that could drive a terminal or forge a line.
func Text(text string) string {
	harmful := func(r rune) bool {
		return unicode.IsControl(r) && r != '\t' || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	var out strings.Builder
	for _, r := range text {
		if harmful(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
