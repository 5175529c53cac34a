// Command sysplex runs a system of a sysplex, and is the operator's command line.
package main

import (
	"os"

	"github.com/sysplex/sysplex/cmd/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args))
}
