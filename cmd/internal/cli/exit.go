package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/printable"
	"github.com/sysplex/sysplex/node/client"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1 // refused, failed or timed out
	exitUsage       = 2 // bad usage or input
	exitUnavailable = 3 // no sysplex or no quorum
)

// exitError ends the process with a status. Without a cause it prints nothing.
type exitError struct {
	status int
	cause  error
}

func (e *exitError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit status %d", e.status)
	}
	return e.cause.Error()
}

func (e *exitError) Unwrap() error { return e.cause }

// exitWith gives an error an exit status. A nil cause means that all has been said.
func exitWith(status int, cause error) error { return &exitError{status, cause} }

// badInput marks a mistake in the command line or in a file that it names.
func badInput(cause error) error { return exitWith(exitUsage, cause) }

func exitStatus(err error) int {
	if exit, ok := errors.AsType[*exitError](err); ok {
		return exit.status
	}
	switch client.CodeOf(err) {
	case client.CodeInvalid, client.CodeTooLarge:
		return exitUsage
	case client.CodeUnreachable, client.CodeNoQuorum:
		return exitUnavailable
	}
	return exitFailed
}

// execute runs the command line, reports its error and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	var started bool
	explainMistakes(root)
	noteStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	if !started {
		fmt.Fprintf(root.ErrOrStderr(), "%v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return exitUsage
	}
	if exit, ok := errors.AsType[*exitError](err); !ok || exit.cause != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			fmt.Fprintln(root.ErrOrStderr(), printable.Text(line))
		}
	}
	return exitStatus(err)
}

// noteStart tells cobra's own errors, which are all about usage, from those of a command.
func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteStart(child, started)
	}
}
