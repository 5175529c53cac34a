package policy_test

import (
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/sa/policy"
)

var hosts = []policy.Host{
	{Name: "SYS1", Address: netip.MustParseAddr("10.0.0.1")},
	{Name: "SYS2", Address: netip.MustParseAddr("10.0.0.2")},
	{Name: "TIE", Address: netip.MustParseAddr("10.0.0.3"), Witness: true},
}

func checkFiles(t testing.TB) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/checks/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files: %v", err)
	}
	return paths
}

// Each line with a "#!" comment must get a problem that holds the comment's text, and there must be no others.
// The files named hosts-* are sound by themselves, and wrong only on the hosts above.
func TestMistakesAreReportedTogetherOnTheirLines(t *testing.T) {
	for _, path := range checkFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text := readFile(t, path)
			_, err := policy.Parse(path, []byte(text))
			if strings.HasPrefix(filepath.Base(path), "hosts-") {
				parse(t, text)
				_, err = policy.ParseFor(path, []byte(text), hosts)
			}
			problems, _ := errors.AsType[policy.Problems](err)
			for i, line := range strings.Split(text, "\n") {
				_, want, expected := strings.Cut(line, "#! ")
				if !expected {
					continue
				}
				if at := slices.IndexFunc(problems, func(p policy.Problem) bool { return p.Line == i+1 && strings.Contains(p.Cause, want) }); at >= 0 {
					problems = slices.Delete(problems, at, at+1)
				} else {
					t.Errorf("line %d: missing: %s", i+1, want)
				}
			}
			for _, problem := range problems {
				t.Errorf("unexpected: %s", problem)
			}
		})
	}
}

// lines repeats a format, which may use the line's number and the next one.
func lines(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+"\n", i, i+1)
	}
	return text.String()
}

func TestFilesThatAreRefusedWhole(t *testing.T) {
	const head = "sysplex: P\n"
	for name, c := range map[string]struct{ text, want string }{
		"empty":           {"# nothing\n", "p.yaml:1: the file is empty"},
		"prose":           {"hello\n", "p.yaml:1: a policy is a mapping"},
		"no name":         {"version: 1\n", `p.yaml:1: the key "sysplex" is missing`},
		"binary":          {"\x7fELF\x02\n\x00\x00", "p.yaml:2: a NUL character"},
		"control":         {head + "\n#\x01\n", "p.yaml:3: not valid YAML"},
		"tab":             {head + "groups:\n\tG: {}\n", "indent with spaces, not tabs"},
		"no-break space":  {"version:\u00a01\n" + head, "has a no-break space"},
		"fence":           {"```yaml\n" + head, "remove the Markdown fence"},
		"open bracket":    {head + "viparange: [10.0.0.0/8\ngroups: {}\n", "begins on line 2"},
		"two documents":   {head + "---\n" + head, "p.yaml:3: a second YAML document"},
		"tag":             {"sysplex: !include x\n", `p.yaml:1: the YAML tag "!include"`},
		"unknown alias":   {head + "groups: *g\n", "p.yaml:2: not valid YAML"},
		"circular alias":  {head + "groups: &g {G: *g}\n", "p.yaml:2: alias *g points to a value that contains it"},
		"JSON lines":      {"{\n\"sysplex\": \"P\",\n\"sysplex\":\n\"Q\"}", `p.yaml:3: duplicate key "sysplex", first given on line 2`},
		"size":            {strings.Repeat("#", policy.MaxFileSize+1), "over the limit of 8 MiB"},
		"deep YAML":       {head + "groups: " + strings.Repeat("[", 1<<20), "nested more than 32 levels"},
		"deep JSON":       {strings.Repeat("[", 1000) + strings.Repeat("]", 1000), "nested more than 32 levels"},
		"alias bomb":      {"a: &a0 [x]\n" + lines(60, "b%[1]d: &a%[2]d [*a%[1]d, *a%[1]d]"), "with its aliases expanded this is over the limit of 64 MiB"},
		"long text alias": {"a: &a " + strings.Repeat("x", 1<<20) + "\nb:\n" + lines(100, "  k%[1]d: *a"), "over the limit of 64 MiB"},
		"merge bomb":      {"a: &a\n" + lines(5000, "  k%[1]d: x") + lines(5000, "b%[1]d: {<<: *a}"), "over the limit of 64 MiB"},
		"class bomb": {
			head + "classes: {C: {start: [" + strings.Repeat("x", 1<<20) + "]}}\napplications:\n" + lines(300, "  A%[1]d: {class: C}"),
			"with its classes expanded the policy is over the limit of 64 MiB",
		},
		"class chain":   {head + "classes:\n" + lines(20, "  C%[1]d: {class: C%[2]d}") + "  C20: {}\n", "more than 16 levels"},
		"group nesting": {head + "applications: {G20: {start: [x]}}\ngroups:\n" + lines(20, "  G%[1]d: {members: [G%[2]d]}"), "more than 16 levels"},
		"resources":     {head + "applications:\n" + lines(50_001, "  A%[1]d:"), "50001 applications and groups are over the limit of 50000"},
		"systems":       {head + "applications:\n" + lines(1001, "  A%[1]d: {start: [x], systems: S%[1]d}"), "names 1001 systems, over the limit of 1000"},
		"links": {
			head + "applications:\n" + lines(1000, "  A%[1]d: {start: [x], systems: S%[1]d}") + "  B:\n    start: [x]\n    relationships:\n" + lines(1000, "    - HasParent: A%[1]d/APL/S%[1]d"),
			"limit of 1000000 relationships and memberships",
		},
		"values":        {head + "viparange: [" + strings.Repeat("a,", 1<<20) + "]", "limit of 1000000 lines and commas"},
		"many mistakes": {head + lines(2000, "k%[1]d: 1"), "there are more mistakes than these 1000"},
		"long cycle": {
			head + "applications:\n" + lines(500, "  A%[1]d: {start: [x], relationships: [HasParent: A%[2]d]}") + "  A500: {start: [x], relationships: [HasParent: A0]}",
			"A9 -> (482 more) -> A492",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := policy.Parse("p.yaml", []byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %.300v, want %s", err, c.want)
			}
		})
	}
}

func TestInstancesAreCountedOnTheRealSystems(t *testing.T) {
	text := []byte("sysplex: P\napplications:\n" + lines(5000, "  A%[1]d: {start: [x]}"))
	var many []policy.Host
	for i := range 51 {
		many = append(many, policy.Host{Name: policy.System(fmt.Sprint("SYS", i))})
	}
	if _, err := policy.ParseFor("p.yaml", text, many[:50]); err != nil {
		t.Error(err)
	}
	if _, err := policy.ParseFor("p.yaml", text, many); err == nil || !strings.Contains(err.Error(), "limit of 250000 instances on 51 systems") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkParse(b *testing.B) {
	for _, count := range []int{1000, 5000, 20_000} {
		text := "sysplex: P\napplications:\n" +
			lines(count, "  A%[1]d:\n    start: [/bin/sleep, infinity]\n    up: {tcp: 80}\n    relationships:\n      - HasParent: A%[2]d/APL/=") +
			fmt.Sprintf("  A%d: {start: [x]}\ngroups:\n", count) + lines(count/5, "  G%[1]d: {nature: move, members: [A%[1]d]}")
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			for b.Loop() {
				parse(b, text)
			}
		})
	}
}
