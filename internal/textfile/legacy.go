package textfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A file does not say which legacy code page it is in. But read as Windows-1252, the others mostly give
// letters that no one language has, or symbols in the middle of words.
const (
	// joiners may stand between two letters, and symbols anywhere else.
	joiners = "\u00A0\u00AD’´·–—…¬"
	symbols = "€£¥¢§¶©®™°±×÷µ²³½¼¾ªº¿¡«»‘“”„•¦"
	// longestRun is the most accented letters in a row, as in "ação".
	longestRun = 2
)

// alphabets lacks Icelandic, whose letters are where Turkish has its own.
var alphabets = []string{"äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áâãàçéêíóôõúü", "àèéìòóù", "àçèéíïòóúü", "åäöæøéü", "áéèëíïóöúü"}

// Doubt returns a warning if Decode takes the file as Windows-1252, which it cannot be sure of, and otherwise nil.
func Doubt(data []byte) *Error {
	if !IsLegacy(data) {
		return nil
	}
	text := readAs1252(data)
	at := slices.IndexFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
	return &Error{
		Line:  1 + strings.Count(withLF(string(text[:at])), "\n"),
		Cause: fmt.Sprintf("the file is not UTF-8 and is read as Windows-1252, which gives %q: save it as UTF-8 to be sure", wordAt(text, at)),
	}
}

// IsLegacy tells whether a file is in none of the forms of Unicode.
func IsLegacy(data []byte) bool {
	width, _ := wideForm(data)
	return width == 1 && !utf8.Valid(data)
}

// readAs1252 gives one character for each byte.
func readAs1252(data []byte) []rune {
	text := make([]rune, len(data))
	for i, b := range data {
		text[i] = charmap.Windows1252.DecodeByte(b)
	}
	return text
}

func fromWindows1252(data []byte) (decoded, cause string) {
	text := readAs1252(data)
	switch at := firstForeign(text); {
	case at < 0:
		return string(text), ""
	case text[at] == utf8.RuneError:
		return string(text[:at]), fmt.Sprintf("byte 0x%02X is neither UTF-8 nor Windows-1252: save the file as UTF-8", data[at])
	default:
		return string(text[:at]), fmt.Sprintf("the file is not UTF-8, and as Windows-1252 byte 0x%02X gives %q, which suggests another code page: save it as UTF-8",
			data[at], wordAt(text, at))
	}
}

// firstForeign finds the first character that is out of place in the text of one Western European language, or is negative.
func firstForeign(text []rune) int {
	char := func(at int) rune {
		if at < 0 || at >= len(text) {
			return ' '
		}
		return text[at]
	}
	possible, run := slices.Clone(alphabets), 0
	for at, r := range text {
		before, after := char(at-1), char(at+1)
		switch {
		case r <= unicode.MaxASCII || strings.ContainsRune(joiners, r):
			run = 0
		case strings.ContainsRune(symbols, r):
			if strings.ContainsRune(symbols, after) {
				after = char(at + 2)
			}
			if run = 0; unicode.IsLetter(before) && unicode.IsLetter(after) {
				return at
			}
		default:
			possible = slices.DeleteFunc(possible, func(alphabet string) bool { return !strings.ContainsRune(alphabet, unicode.ToLower(r)) })
			oddCapital := unicode.IsUpper(r) && unicode.IsLetter(before) && (unicode.IsLower(before) || unicode.IsLower(after))
			if run++; len(possible) == 0 || run > longestRun || oddCapital {
				return at
			}
		}
	}
	return -1
}

// wordAt is the word around a character, or as much of it as suits a message.
func wordAt(text []rune, at int) string {
	const reach = 20
	inWord := func(r rune) bool { return r > unicode.MaxASCII || unicode.IsLetter(r) }
	from, upTo := at, at+1
	for from > max(0, at-reach) && inWord(text[from-1]) {
		from--
	}
	for upTo < min(len(text), at+reach) && inWord(text[upTo]) {
		upTo++
	}
	return string(text[from:upTo])
}
