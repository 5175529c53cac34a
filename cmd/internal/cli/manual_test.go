package cli

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sysplex/sysplex/sa/command"
)

var update = flag.Bool("update", false, "rewrite the reference in docs/commands.md")

const (
	manualPath      = "../../../docs/commands.md"
	referenceMarker = "<!-- The rest is written by: go test ./cmd/internal/cli -update -->\n"
)

func TestTheManualHasEveryCommandAsItIs(t *testing.T) {
	manual, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	prose, reference, _ := strings.Cut(string(manual), referenceMarker)
	var want strings.Builder
	want.WriteString("\nEvery one of them takes these keywords:\n" + keywordTable(command.CommonKeywords()))
	for _, spec := range command.Specs() {
		fmt.Fprintf(&want, "\n### %s\n\n`%[1]s %s`\n\n%s\n", spec.Verb, spec.Operands, escape(spec.Summary+". "+spec.Detail))
		want.WriteString(keywordTable(spec.Keywords) + "\n```sh\n")
		for _, example := range spec.Examples {
			fmt.Fprintf(&want, "%s  # %s\n", shellExample(spec, example), example.Effect)
		}
		want.WriteString("```\n")
		if refusals := spec.Refusals(); len(refusals) > 0 {
			fmt.Fprintf(&want, "\nRefused: `%s`.\n", strings.Join(refusals, "`, `"))
		}
	}
	if *update {
		if err := os.WriteFile(manualPath, []byte(prose+referenceMarker+want.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want.String(), reference); diff != "" {
		t.Errorf("docs/commands.md is out of date: run go test ./cmd/internal/cli -update\n%s", diff)
	}
}

func escape(text string) string { return strings.NewReplacer(`\`, `\\`, "*", `\*`).Replace(text) }

func keywordTable(keywords []command.Keyword) string {
	if len(keywords) == 0 {
		return ""
	}
	table := "\n| keyword | flag | meaning |\n|---|---|---|\n"
	for _, keyword := range keywords {
		flag := ""
		if keyword.Flag != "" {
			flag = "`--" + keyword.Flag + "`"
		}
		table += fmt.Sprintf("| `%s` | %s | %s |\n", strings.ReplaceAll(keyword.Syntax(), "|", `\|`), flag, escape(keyword.Help))
	}
	return table
}
