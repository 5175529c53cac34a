package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/release"
)

func versionCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "version", Short: "Print this binary's version", Args: cobra.NoArgs}
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		platform := runtime.GOOS + "/" + runtime.GOARCH
		if *asJSON {
			return printJSON(cmd, map[string]string{"version": release.Version(), "go": runtime.Version(), "platform": platform})
		}
		return printLines(cmd, fmt.Sprintf("sysplex %s (%s, %s)", release.Version(), runtime.Version(), platform))
	}
	return cmd
}
