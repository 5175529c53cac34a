// Package jes2 is the job entry subsystem: one batch queue for the whole sysplex.
package jes2

import (
	"context"
	"fmt"
	"io"
	"os"
)

// Run runs this system's member until ctx ends. Its console messages go to out.
func Run(ctx context.Context, args []string, out io.Writer) error {
	if len(args) > 0 {
		return fmt.Errorf("unknown argument %q", args[0])
	}
	member := os.Getenv("SYSPLEX_SYSTEM")
	fmt.Fprintf(out, "$HASP493 JES2 MEMBER-%s QUICK START IS IN PROGRESS\n", member)
	fmt.Fprintf(out, "$HASP492 JES2 MEMBER-%s QUICK START HAS COMPLETED\n", member)
	<-ctx.Done()
	fmt.Fprintln(out, "$HASP085 JES2 TERMINATION COMPLETE")
	return nil
}
