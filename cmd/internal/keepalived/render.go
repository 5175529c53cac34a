package keepalived

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/sa/policy"
)

const preamble = `# Imported from keepalived. Each application here only holds addresses. To have the service itself
# started, watched and moved, put its command in "start".
# Where a script keeps failing, the application becomes BROKEN and moves. Unlike keepalived, that system
# is a candidate again only after: sysplex SETSTATE NAME/APL/SYSTEM AUTODOWN
`

func render(sysplex string, holders []*holder, notes policy.Problems) string {
	var text, groups strings.Builder
	fmt.Fprintf(&text, "%sversion: 1\nsysplex: %q\n\napplications:\n", preamble, sysplex)
	used := names{}
	for _, h := range holders {
		name := used.fresh(h.source)
		fmt.Fprintf(&text, "  %s:\n    start: [sleep, infinity]\n    vipa:\n", name)
		for _, address := range h.addresses {
			fmt.Fprintf(&text, "      - %q\n", address)
		}
		renderScripts(&text, h.scripts)
		fmt.Fprintf(&groups, "  %s:\n    nature: move\n    members: [%s]\n", used.fresh("MOVE_"+name), name)
	}
	fmt.Fprintf(&text, "\ngroups:\n%s", groups.String())
	if len(notes) > 0 {
		text.WriteString("\n# Not carried over:\n")
	}
	for _, note := range notes {
		fmt.Fprintf(&text, "#   line %d: %s\n", note.Line, note.Cause)
	}
	return text.String()
}

// renderScripts also runs each script before the start, so that no system takes an address that it cannot serve.
func renderScripts(text *strings.Builder, scripts []*script) {
	if len(scripts) == 0 {
		return
	}
	if user := scripts[0].user; user != "" {
		fmt.Fprintf(text, "    user: %q\n", user)
	}
	var monitors strings.Builder
	text.WriteString("    preStart:\n")
	for _, sc := range scripts {
		words := make([]string, len(sc.command))
		for i, word := range sc.command {
			words[i] = strconv.Quote(word)
		}
		command := "[" + strings.Join(words, ", ") + "]"
		fmt.Fprintf(text, "      - %s\n", command)
		fmt.Fprintf(&monitors, "      - {command: %s, interval: %s, timeout: %s, failures: %d}\n", command, sc.interval, sc.timeout, sc.fall)
	}
	fmt.Fprintf(text, "    monitors:\n%s", monitors.String())
}

// names counts the uses of each name.
type names map[string]int

var notInNames = regexp.MustCompile(`[^A-Z0-9_-]+`)

// fresh returns a valid name like the source, which it has not returned before.
func (n names) fresh(source string) string {
	const longest = 24 // leaves room for a number
	base := strings.TrimLeft(notInNames.ReplaceAllString(strings.ToUpper(source), "_"), "_-")
	if base = cmp.Or(base[:min(len(base), longest)], "VIPA"); base == "ALL" {
		base = "ALL_VIPAS"
	}
	name := base
	for n[name] > 0 {
		n[base]++
		name = fmt.Sprintf("%s_%d", base, n[base])
	}
	n[name]++
	return name
}
