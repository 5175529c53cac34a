package nodeapi

import (
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/printable"
	"github.com/sysplex/sysplex/node/client"
)

func TestALogLineCanBeReadBack(t *testing.T) {
	written := time.Date(2024, time.January, 29, 17, 43, 52, 100e6, time.Local)
	for want, message := range map[string]client.Message{
		"N 0000000 SYSA     2024029 17:43:52.10 JES2     00000000  $HASP373 HUB   STARTED": {System: "SYSA", Time: written, Job: "JES2", Text: "$HASP373 HUB   STARTED"},
		"N 0000000 SYSA     2024029 17:43:52.10          00000000  x 00000000  y":          {System: "SYSA", Time: written, Text: "x 00000000  y"},
	} {
		if read, err := ParseMessage(message.String()); message.String() != want || read != message || err != nil {
			t.Errorf("%q is read as %+v, %v", message.String(), read, err)
		}
	}
}

func FuzzParseMessage(f *testing.F) {
	f.Add("N 0000000 SYSA     2024029 17:43:52.10 JES2     00000000  $HASP373 HUB   STARTED")
	f.Add("N 0 S 2024366 17:43:52.10 00000000  x 00000000  y")
	f.Fuzz(func(t *testing.T, line string) {
		read, err := ParseMessage(line)
		if err != nil || printable.Text(line) != line {
			return
		}
		if again, err := ParseMessage(read.String()); err != nil || again.String() != read.String() || again.Text != read.Text {
			t.Fatalf("%+v came back as %+v, %v", read, again, err)
		}
	})
}
