package jcl

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sysplex/sysplex/internal/textfile"
	"github.com/sysplex/sysplex/resources/internal/task"
)

const (
	cardWidth      = 80
	sequenceColumn = 72 // the columns before the sequence field
	maxCards       = 200000
)

// readCards turns a file into lines without trailing blanks or sequence numbers.
// The note, if any, says what had to be assumed.
func readCards(data []byte, codePage string) (cards []string, note string, err error) {
	if len(data) > MaxDeckBytes {
		return nil, "", fmt.Errorf("the deck is larger than %d MiB", MaxDeckBytes>>20)
	}
	var text string
	if isEBCDIC(data) {
		text, note, err = decodeEBCDIC(data, codePage)
	} else {
		text, err = textfile.Decode(data)
	}
	if err != nil {
		return nil, "", err
	}
	text = strings.TrimSuffix(text, "\n")
	if strings.Count(text, "\n") >= maxCards {
		return nil, "", fmt.Errorf("the deck has more than %d lines", maxCards)
	}
	cards = strings.Split(text, "\n")
	if len(cards) == 1 && utf8.RuneCountInString(text)%cardWidth == 0 {
		cards = nil
		for record := range slices.Chunk([]rune(text), cardWidth) {
			cards = append(cards, string(record))
		}
	}
	for i := range cards {
		cards[i] = strings.TrimRight(cards[i], " \t")
	}
	dropSequenceNumbers(cards)
	return cards, note, nil
}

// isEBCDIC knows a deck by its first two characters, // or /*.
func isEBCDIC(data []byte) bool {
	return bytes.HasPrefix(data, []byte{0x61, 0x61}) || bytes.HasPrefix(data, []byte{0x61, 0x5C})
}

func decodeEBCDIC(data []byte, codePage string) (text, note string, err error) {
	if codePage == "" {
		// The two usual code pages differ in little but where the square brackets are.
		codePage = "1047"
		if bytes.IndexByte(data, 0xBA) >= 0 && bytes.IndexByte(data, 0xAD) < 0 {
			codePage = "037"
		}
		note = "THE DECK WAS READ AS EBCDIC IBM-" + codePage
	}
	var table *charmap.Charmap
	switch strings.TrimLeft(strings.ToUpper(codePage), "IBMCP-0") {
	case "37":
		table = charmap.CodePage037
	case "1047":
		table = charmap.CodePage1047
	case "1140":
		table = charmap.CodePage1140
	default:
		return "", "", fmt.Errorf("code page %.20q is not supported: use IBM-037, IBM-1047 or IBM-1140", codePage)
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

var sequenceField = task.Pattern(`^[A-Z0-9@#$ ]{4}[0-9 ]{3}[0-9]$`)

// dropSequenceNumbers removes columns 73 to 80 where they hold a sequence number. Other long lines
// stay whole, and so does the data of a deck whose statements are not numbered.
func dropSequenceNumbers(cards []string) {
	cut := func(card string) (string, bool) {
		if utf8.RuneCountInString(card) != cardWidth {
			return card, false
		}
		at := len(card) - (cardWidth - sequenceColumn)
		return card[:at], sequenceField().MatchString(card[at:])
	}
	isApart := func(card string) bool {
		before, found := cut(card)
		return found && strings.HasPrefix(card, "//") && strings.HasSuffix(before, " ")
	}
	first := slices.IndexFunc(cards, func(card string) bool {
		return strings.HasPrefix(card, "//") && !strings.HasPrefix(card, "//*")
	})
	numbered := first >= 0 && isApart(cards[first])
	for i, card := range cards {
		if before, found := cut(card); found && (numbered || isApart(card)) {
			cards[i] = strings.TrimRight(before, " \t")
		}
	}
}
