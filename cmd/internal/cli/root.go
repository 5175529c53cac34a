// Package cli is the command line of the sysplex binary.
package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
)

// The headings of the help text.
const (
	groupRun     = "run"
	groupOperate = "operate"
	groupSA      = "sa"
)

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		importCommand(),
		storeCommand(),
		systemCommand(),
		taskCommand(),
	}
}

// Main runs a command line, whose first word is the binary's name, and returns the exit status.
func Main(args []string) int {
	root := newRoot()
	root.SetArgs(args[1:])
	return execute(context.Background(), root)
}

func newRoot() *cobra.Command {
	cobra.EnableCaseInsensitive = true
	root := &cobra.Command{
		Use:           "sysplex",
		Short:         "Keep applications and their addresses alive on a cluster of Linux hosts",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().String("config", "", "operator.yaml of the sysplex (default: $SYSPLEX_CONFIG, a running demo, the local node)")
	root.AddGroup(
		&cobra.Group{ID: groupRun, Title: "Run a sysplex:"},
		&cobra.Group{ID: groupOperate, Title: "Operate it:"},
		&cobra.Group{ID: groupSA, Title: "System Automation commands:"},
	)
	root.AddCommand(subcommands()...)
	root.AddCommand(hostCommands()...)
	return root
}

// connect finds the sysplex that an operator command is meant for.
func connect(cmd *cobra.Command) (*client.Client, error) {
	path, err := cmd.Flags().GetString("config")
	if err != nil {
		return nil, err
	}
	return client.Find(path)
}

// interruptible returns a context that ends on Ctrl-C or SIGTERM.
func interruptible(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
}
