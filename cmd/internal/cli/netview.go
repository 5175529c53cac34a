package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/netview"
)

func netviewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "netview",
		Short:   "Check an automation table, or try it on a saved log",
		Long:    "Check an automation table, or try it on a saved log. Neither needs a sysplex.\nNETVIEW's own commands go through the console: sysplex cmd %HELP",
		GroupID: groupOperate,
	}
	cmd.AddCommand(netviewCheckCommand(), netviewTestCommand())
	return cmd
}

func netviewCheckCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check TABLE",
		Short: "Report every mistake in a table",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			summary, err := netview.Check(args[0])
			if err != nil {
				return badInput(err)
			}
			return printLines(cmd, summary...)
		},
	}
}

func netviewTestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "test TABLE LOG",
		Short:   "Show what a table would do about a saved log, and do none of it",
		Example: "  sysplex netview test site.tbl yesterday.log\n  sysplex log --since 1h | sysplex netview test site.tbl -",
		Args:    cobra.ExactArgs(2),
	}
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		name, log := "stdin", cmd.InOrStdin()
		if args[1] != "-" {
			file, err := os.Open(args[1])
			if err != nil {
				return badInput(err)
			}
			defer file.Close()
			name, log = args[1], file
		}
		reply, err := netview.DryRun(args[0], name, log)
		if err != nil {
			return badInput(err)
		}
		return printView(cmd, reply, *asJSON)
	}
	return cmd
}

// printView prints one of the two forms of a program's answer.
func printView(cmd *cobra.Command, reply client.Reply, asJSON bool) error {
	if asJSON {
		return printJSON(cmd, reply.Data)
	}
	return printLines(cmd, reply.Lines...)
}
