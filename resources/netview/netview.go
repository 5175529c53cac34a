// Package netview is the NETVIEW program, which turns the messages of its system into actions.
package netview

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/sysplex/sysplex/resources/internal/task"
)

// Run runs NETVIEW until ctx ends.
func Run(ctx context.Context, args []string, out io.Writer) error {
	if err := task.ParseFlags(pflag.NewFlagSet("netview", pflag.ContinueOnError), args, out); err != nil {
		return err
	}
	env, err := task.Environ()
	if err != nil {
		return err
	}
	console := task.NewConsole(out)
	console.Printf("DSI802A NETVIEW ON %s IS READY FOR COMMANDS", env.System)
	<-ctx.Done()
	console.Printf("DSI805I NETVIEW ON %s HAS ENDED", env.System)
	return nil
}
