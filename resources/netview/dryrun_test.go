package netview

import (
	"strings"
	"testing"

	"github.com/sysplex/sysplex/internal/printable"
)

func FuzzSavedLog(f *testing.F) {
	f.Add("N 0000000 SYS1     2026335 12:00:00.00 WEB      00000000  APP001E WEB\r\n\nN 0000000 SYS2 2026335 12:00:00.00 00000000")
	f.Add(`{"system": "SYS1", "time": "2026-12-01T12:00:00Z", "text": "APP001E \u001b[2J"}`)
	f.Fuzz(func(t *testing.T, log string) {
		reply, err := DryRun("testdata/format1/table", "saved.log", strings.NewReader(log))
		if err != nil && !strings.HasPrefix(err.Error(), "saved.log:") {
			t.Fatalf("the error names no line: %v", err)
		}
		for _, line := range reply.Lines {
			if line != printable.Text(line) {
				t.Fatalf("the answer has the line %q", line)
			}
		}
	})
}
