package textfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
)

func saved(t *testing.T, e encoding.Encoding, text string) []byte {
	t.Helper()
	data, err := e.NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestWesternTextIsReadWithAWarning(t *testing.T) {
	for _, text := range []string{
		"Größe der Bücher – 5 €", "l’été créée à Noël, « cœur »", "¿Qué año?", "configuração", "blåbærsyltetøy", "päivää", "MSGID¬='A' 20 °C m³",
	} {
		data := saved(t, charmap.Windows1252, "a\r"+text)
		if got, err := Decode(data); err != nil || got != "a\n"+text {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
		if doubt := Doubt(data); doubt == nil || doubt.Line != 2 || Doubt([]byte(text)) != nil {
			t.Errorf("%s: the warning is %v", text, doubt)
		}
	}
}

func TestOtherCodePagesAreRefused(t *testing.T) {
	for _, c := range []struct {
		encoding.Encoding
		text string
	}{
		{charmap.Windows1251, "сервер"}, {charmap.KOI8R, "сервер"}, {charmap.CodePage866, "сервер"}, {charmap.Windows1253, "δίσκος"},
		{charmap.Windows1250, "błąd"}, {charmap.ISO8859_2, "błąd"}, {charmap.Windows1250, "příliš"}, {charmap.Windows1250, "első törlés"},
		{charmap.Windows1254, "başarılı"}, {charmap.Windows1255, "שרת"}, {charmap.ISO8859_15, "5 €"},
		{charmap.CodePage850, "Länge"}, {charmap.CodePage437, "café"}, {charmap.Macintosh, "Bücher"}, {japanese.ShiftJIS, "障害"},
	} {
		if got, err := Decode(saved(t, c, "a\n"+c.text)); err == nil || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.HasSuffix(err.Error(), "as UTF-8") {
			t.Errorf("%s in %v: got %q, %v", c.text, c.Encoding, got, err)
		}
	}
}
