package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/bench"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestTheBenchmarkMeasuresAMove(t *testing.T) {
	testenv.NeedRoot(t)
	t.Parallel()
	move := slices.DeleteFunc(bench.Parts(), func(p bench.Part) bool { return p.Name != "move" })
	var out strings.Builder
	check(t, bench.Run(t.Context(), move, bench.Options{Binary: binary(t), Trials: 1, Only: "sysplex", Out: &out, Progress: &out}))
	if want := `(?s)from SYS\d to SYS\d.*sysplex 2s +1 +[\d.]+ ms +[\d.]+ ms +0\n +median steps`; !regexp.MustCompile(want).MatchString(out.String()) {
		t.Errorf("the report does not match %s:\n%s", want, &out)
	}
}
