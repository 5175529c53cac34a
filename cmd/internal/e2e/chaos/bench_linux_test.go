package chaos

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// The benchmark is run by hand, so this keeps it working. It looks at no figure.
func TestTheBenchmarkRuns(t *testing.T) {
	t.Parallel()
	testenv.NeedRoot(t)
	check(t, build())
	cmd := exec.Command(filepath.Join(buildDir, "sysplex-chaos"), "bench", "move", "--only", "sysplex", "--trials", "1")
	r := cluster.Capture(cmd, (*exec.Cmd).Run)
	check(t, r.Err())
	for _, row := range []string{`sysplex 2s +1( +[0-9.]+ ms){2} +0\s`, `sysplex 2s( +[0-9.]+ ms){6}\n`} {
		if !regexp.MustCompile(row).MatchString(r.Stdout) {
			t.Errorf("no row matches %s: %v", row, r)
		}
	}
}
