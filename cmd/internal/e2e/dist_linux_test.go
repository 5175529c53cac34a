//go:build dist

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// These tests run under "make test-dist", which builds the package first.

func TestDistPackageRunsTheDemo(t *testing.T) {
	packages, _ := filepath.Glob(repository + "/dist/*.deb")
	if len(packages) != 1 {
		t.Fatalf("want one package, not %v", packages)
	}
	root := sharedFolder(t)
	outputOf(t, exec.Command(testenv.NeedProgram(t, "dpkg-deb"), "--extract", packages[0], root))
	for _, path := range []string{
		"man/man1/sysplex.1.gz", "man/man1/sysplex-ingmove.1.gz", "man/man1/sysplex-policy-check.1.gz", "doc/sysplex/docs/tutorial.md",
		"bash-completion/completions/sysplex", "zsh/vendor-completions/_sysplex", "doc/sysplex/copyright",
	} {
		if info, err := os.Stat(filepath.Join(root, "usr/share", path)); err != nil || info.Size() == 0 {
			t.Errorf("%s is missing or empty: %v", path, err)
		}
	}
	program := filepath.Join(root, "usr/bin/sysplex")
	unit, err := os.ReadFile(filepath.Join(root, "usr/lib/systemd/system/sysplex@.service"))
	check(t, err)
	unpacked := writeFile(t, "sysplex@SYS1.service", strings.ReplaceAll(string(unit), "/usr/bin/sysplex", program))
	if complaints := outputOf(t, exec.Command(testenv.NeedProgram(t, "systemd-analyze"), "verify", "--man=no", unpacked)); strings.Contains(complaints, "sysplex") {
		t.Error(complaints)
	}
	wantReleaseToRunTheDemo(t, program)
}

func TestDistGoInstallFromACloneRunsTheDemo(t *testing.T) {
	origin, err := filepath.Abs(repository)
	check(t, err)
	clone, bin := t.TempDir(), sharedFolder(t)
	outputOf(t, exec.Command("git", "clone", "--quiet", "file://"+origin, clone))
	install := exec.Command("go", "install", "-buildvcs=true", "./cmd/sysplex")
	install.Dir, install.Env = clone, append(os.Environ(), "GOBIN="+bin)
	outputOf(t, install)
	check(t, os.RemoveAll(clone))
	wantReleaseToRunTheDemo(t, filepath.Join(bin, "sysplex"))
}

func outputOf(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	result := cluster.Capture(cmd, (*exec.Cmd).Run)
	check(t, result.Err())
	return result.Output()
}

func wantReleaseToRunTheDemo(t *testing.T, program string) {
	if version := outputOf(t, exec.Command(program, "version")); !regexp.MustCompile(`^sysplex v\d+\.\d+\.\d+`).MatchString(version) {
		t.Errorf("the version is %s", version)
	}
	l := newLaptop(t, demoUsers["unprivileged"])
	cmd := l.command("demo")
	cmd.Path, cmd.Args[0] = program, program
	demo := l.startDemo(cmd)
	first := l.waitOwner("a hub", func(lab.Owner) bool { return true })
	check(t, l.run("demo", "power-off").Err())
	l.waitOwner("a new hub", func(o lab.Owner) bool { return o.System != first.System })
	l.interrupt(demo)
	l.wantNothingLeft()
}
