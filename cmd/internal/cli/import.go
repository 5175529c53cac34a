package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/keepalived"
)

func importCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "import", Short: "Turn another tool's configuration into a policy", GroupID: groupRun}
	cmd.AddCommand(importKeepalivedCommand())
	return cmd
}

func importKeepalivedCommand() *cobra.Command {
	var sysplex string
	cmd := &cobra.Command{
		Use:   "keepalived FILE",
		Short: "Print a policy for the instances, addresses and tracked scripts of a keepalived.conf",
		Long: "Print a policy for the instances, addresses and tracked scripts of a keepalived.conf.\n" +
			"What could not be carried over is listed on standard error, and in comments at the policy's end.",
		Example: "  sysplex import keepalived /etc/keepalived/keepalived.conf --name SHOP > policy.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := readInput(cmd, args[0], keepalived.MaxFileSize)
			if err != nil {
				return err
			}
			result, err := keepalived.Import(args[0], data, sysplex)
			if err != nil {
				return badInput(err)
			}
			for _, note := range result.Notes {
				fmt.Fprintln(cmd.ErrOrStderr(), note)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), result.Policy)
			return err
		},
	}
	cmd.Flags().StringVar(&sysplex, "name", "PLEX1", "the name of the sysplex")
	return cmd
}
