// Package textfile decodes text files in the forms in which people save them.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Error says where and why a file is not text.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Decode returns the file as UTF-8 with LF line ends, without a byte-order mark or a DOS end-of-file mark.
// It reads UTF-8, and UTF-16 and UTF-32 in either byte order with or without a mark; anything else is taken
// as Windows-1252 if that gives Western European text. A file that is binary, cut short, in another
// code page or in two encodings at once gives an *Error.
func Decode(data []byte) (string, error) {
	text, cause := toUTF8(data)
	text = withLF(text)
	if before, _, found := strings.Cut(text, "\x00"); found {
		text, cause = before, "a NUL character: this is not a text file"
	}
	if cause != "" {
		return "", &Error{Line: 1 + strings.Count(text, "\n"), Cause: cause}
	}
	return strings.TrimSuffix(strings.TrimLeft(text, "\uFEFF"), "\x1a"), nil
}

func withLF(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// toUTF8 returns the text as far as it could be read, and the cause if that is not all of it.
func toUTF8(data []byte) (text, cause string) {
	switch width, order := wideForm(data); width {
	case 4:
		return fromUTF32(data, order)
	case 2:
		return fromUTF16(data, order)
	}
	if utf8.Valid(data) {
		return string(data), ""
	}
	if firstBad, mixed := mixesEncodings(data); mixed {
		return string(data[:firstBad]), fmt.Sprintf("byte 0x%02X is not UTF-8, but other parts of the file are: save it as UTF-8", data[firstBad])
	}
	return fromWindows1252(data)
}

// wideForm tells UTF-16 and UTF-32 by their mark, or by the zero bytes around a first character that is Latin.
func wideForm(data []byte) (width int, order binary.ByteOrder) {
	opens := func(r uint32) bool { return r == 0xFEFF || r > 0 && r < 0x100 }
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	for _, order := range orders {
		if len(data) >= 4 && opens(order.Uint32(data)) {
			return 4, order
		}
	}
	for _, order := range orders {
		if len(data) >= 2 && opens(uint32(order.Uint16(data))) {
			return 2, order
		}
	}
	return 1, nil
}

func fromUTF16(data []byte, order binary.ByteOrder) (text, cause string) {
	const damaged = "the UTF-16 text is damaged or cut short"
	var decoded strings.Builder
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				return decoded.String(), damaged
			}
			data = data[2:]
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r == utf8.RuneError {
				return decoded.String(), damaged
			}
		}
		decoded.WriteRune(r)
	}
	if len(data) > 0 {
		return decoded.String(), damaged
	}
	return decoded.String(), ""
}

func fromUTF32(data []byte, order binary.ByteOrder) (text, cause string) {
	var decoded strings.Builder
	for ; len(data) >= 4 && order.Uint32(data) <= utf8.MaxRune; data = data[4:] {
		decoded.WriteRune(rune(order.Uint32(data)))
	}
	if len(data) > 0 {
		return decoded.String(), "the UTF-32 text is damaged or cut short"
	}
	return decoded.String(), ""
}

// mixesEncodings finds the first byte that is not UTF-8, and tells whether the file is UTF-8 elsewhere.
// Reading such a file as Windows-1252 would silently garble its good part.
func mixesEncodings(data []byte) (firstBad int, mixed bool) {
	firstBad = -1
	good, bad := 0, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case size > 1:
			good++
		case r == utf8.RuneError:
			if bad++; firstBad < 0 {
				firstBad = at
			}
		}
		at += size
	}
	// A few pairs of Windows-1252 characters are valid UTF-8 by chance, so the majority decides.
	return firstBad, good >= bad || bytes.HasPrefix(data, []byte("\uFEFF"))
}
