// Package testenv lets a test state what it needs from the machine, and wait for a condition.
package testenv

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Skip skips the test with the reason. Under CI=true it fails the test instead, so that a green
// run means that everything ran.
func Skip(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") == "true" {
		t.Fatalf("no test may be skipped under CI=true: %s", reason)
	}
	t.Skip(reason)
}

// NeedRoot skips the test unless it runs as root on Linux.
func NeedRoot(t testing.TB) {
	t.Helper()
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		Skip(t, "needs root on Linux")
	}
}

// NeedProgram returns the path of a program, given by name or by path, and skips the test if it is
// not installed.
func NeedProgram(t testing.TB, name string) string {
	t.Helper()
	// Debian leaves the sbin folders out of an ordinary user's PATH.
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Skip(t, "needs the program %s", name)
	return ""
}

// NeedDocker skips the test unless a Docker engine answers.
func NeedDocker(t testing.TB) {
	t.Helper()
	if out, err := exec.Command(NeedProgram(t, "docker"), "ps", "--quiet").CombinedOutput(); err != nil {
		Skip(t, "needs a running Docker engine: %s", bytes.TrimSpace(out))
	}
}
