package nodeapi

import (
	"testing"
	"time"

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
