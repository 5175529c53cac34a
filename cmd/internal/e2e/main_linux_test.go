package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// repository is the root of the source tree, seen from this package.
const repository = "../../.."

var buildDir string

func TestMain(m *testing.M) {
	m.Run()
	if buildDir != "" {
		os.RemoveAll(buildDir)
	}
}

var build = sync.OnceValues(func() (path string, err error) {
	if path := os.Getenv("SYSPLEX_BINARY"); path != "" {
		return filepath.Abs(path)
	}
	if buildDir, err = os.MkdirTemp("", "sysplex-e2e"); err != nil {
		return "", err
	}
	// Some tests run the binary as another user.
	if err := os.Chmod(buildDir, 0o755); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "sysplex")
	cmd := exec.Command("go", "build", "-o", path, "./cmd/sysplex")
	cmd.Dir = repository
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building sysplex: %w\n%s", err, out)
	}
	return path, nil
})

// binary returns the path of the static sysplex binary.
func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	check(t, err)
	return path
}

// check ends the test on an error.
func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeFile puts text in a file that lasts as long as the test, and returns its path.
func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
