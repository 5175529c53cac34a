package panel

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/sysplex/sysplex/internal/printable"
)

func runeCells(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

func harmless(text string) string { return strings.ReplaceAll(printable.Text(text), "\t", "    ") }

// cells is how many columns a text takes on the screen.
func cells(text string) (count int) {
	for _, r := range harmless(text) {
		count += runeCells(r)
	}
	return count
}

// clip returns the part of a text that lies in some columns. Every text reaches the screen
// through it, so none can drive the terminal.
func clip(text string, first, columns int) string {
	var out strings.Builder
	column := 0
	for _, r := range harmless(text) {
		begins := column
		if column += runeCells(r); column > first+columns {
			break
		}
		if begins >= first {
			out.WriteRune(r)
		} else if column > first {
			out.WriteByte(' ')
		}
	}
	return out.String()
}

func pad(text string, columns int) string {
	return text + strings.Repeat(" ", max(0, columns-cells(text)))
}

// spread puts texts at the left, in the middle and at the right of a line.
func spread(left, middle, right string, columns int) string {
	line := pad(left+" ", (columns-cells(middle))/2) + middle
	return pad(line+" ", columns-cells(right)) + right
}

// fold breaks a text into lines, at blanks where it can.
func fold(text string, columns int) (lines []string) {
	for paragraph := range strings.SplitSeq(text, "\n") {
		for rest := harmless(paragraph); rest != ""; {
			line := clip(rest, 0, max(2, columns))
			if blank := strings.LastIndexByte(line, ' '); blank > 0 && len(line) < len(rest) {
				line = line[:blank+1]
			}
			lines, rest = append(lines, line), rest[len(line):]
		}
	}
	return lines
}
