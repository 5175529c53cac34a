package cli

import "github.com/spf13/cobra"

func programs() []*cobra.Command {
	return []*cobra.Command{
		// One line for each built-in program.
	}
}

func taskCommand() *cobra.Command {
	task := &cobra.Command{
		Use:     "task PROGRAM",
		Short:   "Run a built-in program; a policy names these in \"start\"",
		GroupID: groupRun,
	}
	task.AddCommand(programs()...)
	return task
}
