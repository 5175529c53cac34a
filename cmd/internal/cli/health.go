package cli

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
)

func healthCommand() *cobra.Command {
	check := func(cmd *cobra.Command, c *client.Client, _ []string) error {
		if err := c.Ready(cmd.Context()); err != nil {
			return err
		}
		return printLines(cmd, "ready")
	}
	return &cobra.Command{
		Use:     "health [DIR/SYSTEM]",
		Short:   "Exit with 0 if a node, or the sysplex, is ready",
		Long:    "Exit with 0 if the node that runs in a folder has quorum and holds its lease, and otherwise with 3.\nWithout a folder, any system of the sysplex will do.",
		GroupID: groupRun,
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return withSysplex(check)(cmd, args)
			}
			c := client.Local(filepath.Join(args[0], wire.SocketName))
			defer c.Close()
			return check(cmd, c, args)
		},
	}
}
