// Command sysplex-chaos injects faults into a sysplex of its own making, and judges it from outside.
package main

import (
	"os"

	"github.com/sysplex/sysplex/cmd/internal/chaoscli"
)

func main() {
	os.Exit(chaoscli.Main(os.Args[1:], os.Stdout, os.Stderr))
}
