package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/sa/command"
)

func describe(spec command.Spec) (long, examples string) {
	lines := []string{spec.Summary + ".", ""}
	lines = append(lines, wrap(spec.Detail, "")...)
	lines = append(lines, "", "Keywords:")
	for _, keyword := range slices.Concat(spec.Keywords, command.CommonKeywords()) {
		lines = append(append(lines, "  "+keyword.Syntax()), wrap(keyword.Help, "      ")...)
	}
	if refusals := spec.Refusals(); len(refusals) > 0 {
		lines = append(append(lines, ""), wrap("Not supported: "+strings.Join(refusals, ", ")+".", "")...)
	}
	for _, example := range spec.Examples {
		examples += fmt.Sprintf("  # %s\n  %s\n", example.Effect, shellExample(spec, example))
	}
	return strings.Join(lines, "\n"), strings.TrimSuffix(examples, "\n")
}

// shellExample can be pasted into a shell.
func shellExample(spec command.Spec, example command.Example) string {
	if strings.ContainsAny(example.Operands, "()*^") {
		return fmt.Sprintf(`sysplex %s "%s"`, spec.Verb, example.Operands)
	}
	return strings.TrimSpace("sysplex " + spec.Verb + " " + example.Operands)
}

func wrap(text, indent string) []string {
	const width = 80
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, indent+word)
		}
	}
	return lines
}
