package jcl

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sysplex/sysplex/internal/textfile"
)

// ebcdicPages and asciiPages are by the names that pageName gives.
var (
	ebcdicPages = map[string]*charmap.Charmap{"37": charmap.CodePage037, "1047": charmap.CodePage1047, "1140": charmap.CodePage1140}
	asciiPages  = map[string]*charmap.Charmap{
		"1250": charmap.Windows1250, "1251": charmap.Windows1251, "1252": charmap.Windows1252, "1253": charmap.Windows1253, "1254": charmap.Windows1254,
		"1255": charmap.Windows1255, "1256": charmap.Windows1256, "1257": charmap.Windows1257, "437": charmap.CodePage437, "850": charmap.CodePage850,
		"88591": charmap.ISO8859_1, "88592": charmap.ISO8859_2, "885915": charmap.ISO8859_15,
	}
)

// pageName is the number in a name such as IBM-037, cp1250 or ISO-8859-2.
func pageName(codePage string) string {
	return strings.TrimLeft(strings.NewReplacer("IBM", "", "CP", "", "WINDOWS", "", "ISO", "", "-", "").Replace(strings.ToUpper(codePage)), "0")
}

// decode returns a file's text, and a note if its code page had to be assumed. The code page that is named applies
// only to a file of its kind: Zowe names an EBCDIC one for a deck in UTF-8, and a deck's procedures may differ from it.
func decode(data []byte, codePage string) (text, note string, err error) {
	name := pageName(codePage)
	switch table := asciiPages[name]; {
	case isEBCDIC(data):
		return decodeEBCDIC(data, codePage)
	case !textfile.IsLegacy(data):
	case table != nil:
		if data, err = table.NewDecoder().Bytes(data); err != nil {
			return "", "", err
		}
		if before, _, found := bytes.Cut(data, []byte(string(utf8.RuneError))); found {
			return "", "", fmt.Errorf("line %d has a byte that is no character of %s", 1+bytes.Count(before, []byte("\n")), table)
		}
	case codePage != "" && ebcdicPages[name] == nil:
		return "", "", fmt.Errorf("code page %.20q is not supported: save the deck as UTF-8", codePage)
	default:
		note = textfile.Doubt(data).Error()
	}
	text, err = textfile.Decode(data)
	return text, note, err
}

// isEBCDIC knows a deck by its first two characters, // or /*.
func isEBCDIC(data []byte) bool {
	return bytes.HasPrefix(data, []byte{0x61, 0x61}) || bytes.HasPrefix(data, []byte{0x61, 0x5C})
}

func decodeEBCDIC(data []byte, codePage string) (text, note string, err error) {
	if codePage == "" || asciiPages[pageName(codePage)] != nil {
		// The two usual code pages differ in little but where the square brackets are.
		codePage = "1047"
		if bytes.IndexByte(data, 0xBA) >= 0 && bytes.IndexByte(data, 0xAD) < 0 {
			codePage = "037"
		}
		note = "READ AS EBCDIC IBM-" + codePage
	}
	table := ebcdicPages[pageName(codePage)]
	if table == nil {
		return "", "", fmt.Errorf("code page %.20q is not supported for EBCDIC: use IBM-037, IBM-1047 or IBM-1140", codePage)
	}
	decoded, err := table.NewDecoder().Bytes(data)
	if err != nil {
		return "", "", err
	}
	text = strings.NewReplacer("\r\n", "\n", "\r\u0085", "\n", "\u0085", "\n").Replace(string(decoded))
	switch {
	case strings.Contains(text, "\x00"):
		return "", "", errors.New("the EBCDIC deck holds a NUL character: this is not text")
	case !strings.Contains(text, "\n") && len(data)%cardWidth != 0:
		return "", "", fmt.Errorf("the EBCDIC deck has %d bytes, which is not a whole number of 80-byte records", len(data))
	}
	return text, note, nil
}
