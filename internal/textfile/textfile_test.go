package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct{ data, want string }{
		"empty":               {"", ""},
		"UTF-8 with a mark":   {"\xef\xbb\xbfä\n", "ä\n"},
		"line ends":           {"a\r\nb\rc\n\x1a", "a\nb\nc\n"},
		"Windows-1252":        {"B\xfccher \x80", "Bücher €"},
		"UTF-16LE":            {"\xff\xfea\x00\r\x00\n\x00\x3d\xd8\x00\xde", "a\n\U0001F600"},
		"UTF-16BE":            {"\xfe\xff\x00a\x20\xac", "a€"},
		"UTF-16LE unmarked":   {"a\x00b\x00", "ab"},
		"UTF-16BE unmarked":   {"\x00a\x00b", "ab"},
		"UTF-32LE":            {"\xff\xfe\x00\x00a\x00\x00\x00", "a"},
		"UTF-32BE unmarked":   {"\x00\x00\x00a", "a"},
		"UTF-8 only by fluke": {"\xc3\xa9 \xe9 \xe9", "Ã© é é"},
	} {
		if got, err := Decode([]byte(c.data)); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestDecodeNamesTheLineOfDamage(t *testing.T) {
	for data, want := range map[string]string{
		"ab\n\x8f\x81":                   "line 2: byte 0x8F is neither UTF-8 nor Windows-1252",
		"ab\r\nc\x00":                    "line 2: a NUL character",
		"\xff\xfea\x00\n\x00b":           "line 2: the UTF-16 text is damaged",
		"\xff\xfe\x3d\xd8a\x00":          "line 1: the UTF-16 text is damaged",
		"\xff\xfe\x00\x00a\x00":          "line 1: the UTF-32 text is damaged",
		"\xc3\xa4\n\xc3\xb6\nB\xfccher":  "line 3: byte 0xFC is not UTF-8",
		"\xef\xbb\xbf\xfc\xfc\xfc\xfc\n": "line 1: byte 0xFC is not UTF-8",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Add([]byte("B\xfccher\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
