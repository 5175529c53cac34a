package cli

import (
	"errors"
	"fmt"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/demo"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "demo",
		GroupID: groupRun,
		Short:   "Run three systems on this machine; Ctrl-C removes everything",
		Long: `Run a sysplex of three systems on this machine, with a highly available hub TEMS.
It needs no root. Operator commands in another terminal find it by themselves.

The commands below act on the running demo. Without a system they choose the one
that has the hub, and bring-back chooses all that are away.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := interruptible(cmd)
			defer stop()
			ctx, stopAtHangup := signal.NotifyContext(ctx, syscall.SIGHUP)
			defer stopAtHangup()
			err := demo.Run(ctx, demo.Streams{Out: cmd.OutOrStdout(), Err: cmd.ErrOrStderr()})
			if errors.Is(err, demo.ErrReported) {
				return exitWith(exitFailed, nil)
			}
			return err
		},
	}
	for _, action := range demo.Actions() {
		command.AddCommand(demoActionCommand(action))
	}
	return command
}

func demoActionCommand(action demo.Action) *cobra.Command {
	return &cobra.Command{
		Use:   action.Name + " [SYSTEM]",
		Short: action.Summary,
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var system string
			if len(args) > 0 {
				system = args[0]
			}
			message, err := action.Perform(cmd.Context(), system)
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), message)
			}
			return err
		},
	}
}
