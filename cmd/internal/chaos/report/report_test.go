package report

import (
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/chaos/judge"
	"github.com/sysplex/sysplex/cmd/internal/chaos/scenario"
)

func TestTheTimelinePlacesBarsAndKeepsTextAsText(t *testing.T) {
	span := func(from, until int64) judge.Span {
		return judge.Span{From: time.Unix(from, 0), Until: time.Unix(until, 0)}
	}
	const markup = `"><script>`
	r := Report{
		Name: markup, Repeat: markup, Systems: []string{"SYS1"}, Span: span(100, 110),
		Episodes:   []judge.Episode{{Step: scenario.Step{Fault: scenario.Crash}, Span: span(102, 105), Victims: []string{"SYS1"}}},
		Violations: []judge.Violation{{Check: judge.OneOwner, Step: 1, Text: markup}},
	}
	var page strings.Builder
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	for text, wanted := range map[string]bool{`class="fault" style="left: 20.0000%; width: 30.0000%"`: true, "FAILED": true, "<script": false, "http": false} {
		if strings.Contains(page.String(), text) != wanted {
			t.Errorf("the page has %q: %v", text, !wanted)
		}
	}
}
