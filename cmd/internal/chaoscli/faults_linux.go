package chaoscli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/chaos/scenario"
	"github.com/sysplex/sysplex/internal/table"
)

func faultsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "faults",
		Short: "List the faults that a scenario can have",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			t := table.New("Fault", "Effect")
			for _, kind := range scenario.Kinds {
				t.Add(kind.Fault, kind.Effect)
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(t.Lines(), "\n"))
			return err
		},
	}
}
