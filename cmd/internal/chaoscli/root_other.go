//go:build !linux

package chaoscli

import (
	"fmt"
	"io"
)

// Main refuses to run.
func Main(_ []string, _, stderr io.Writer) int {
	fmt.Fprintln(stderr, "sysplex-chaos runs only on Linux")
	return 2
}
