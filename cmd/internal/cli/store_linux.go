package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/textfile"
	"github.com/sysplex/sysplex/node"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sysplex/cluster"
)

func hostStoreCommands() []*cobra.Command {
	return []*cobra.Command{restoreCommand(), recoverCommand(), wipeCommand()}
}

func readBackup(path string) (*node.Saved, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, badInput(err)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, badInput(fmt.Errorf("%s is not a backup: %w", path, err))
	}
	saved, err := node.ReadBackup([]byte(text))
	if err != nil {
		return nil, badInput(fmt.Errorf("%s: %w", path, err))
	}
	return saved, nil
}

func restoreCommand() *cobra.Command {
	return replacingCommand(&cobra.Command{
		Use:   "restore DIR/SYSTEM FILE",
		Short: "Put a backup back, on a stopped system",
		Long: `Show what a backup holds and, with --confirm, make it the content of the store. Stop every node first.
The systems and credentials stay as this system's store has them. If that is damaged, wiped or lost, they come
from the backup, with a warning. To start afresh from a backup, use 'sysplex init --backup'.`,
		Args: cobra.ExactArgs(2),
	}, func(_ *cobra.Command, args []string) (*node.Saved, error) { return readBackup(args[1]) })
}

func recoverCommand() *cobra.Command {
	return replacingCommand(&cobra.Command{
		Use:   "recover DIR/SYSTEM",
		Short: "Carry on from one stopped system after the majority is lost for good",
		Long: `Show what this system's copy of the store holds and, with --confirm, make it the only copy.
Choose the survivor with the highest revision. The lost hosts must stay off until they are wiped.`,
		Args: cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, args []string) (*node.Saved, error) {
		return node.Salvage(cmd.Context(), args[0])
	})
}

// replacingCommand previews, and on --confirm restores, what read returns.
func replacingCommand(cmd *cobra.Command, read func(*cobra.Command, []string) (*node.Saved, error)) *cobra.Command {
	var confirmed bool
	cmd.Flags().BoolVar(&confirmed, "confirm", false, "do it; without this, nothing is changed")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := readSystemFolder(args[0])
		if err != nil {
			return err
		}
		saved, err := read(cmd, args)
		if err != nil {
			return err
		}
		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "Revision %d, read at %s: policy version %d, %d requests.\n%s\n",
			saved.Revision, saved.Time.Local().Format(time.DateTime), saved.State.PolicyVersion, len(saved.State.Requests), saved.State.Policy.Summary())
		if caution := saved.RestoreCaution(cmd.Context(), args[0]); caution != "" {
			printWarnings(cmd, []client.Warning{{Text: caution}})
		}
		if !confirmed {
			fmt.Fprintf(out, "Nothing was changed. Add --confirm to make this the content of the store.\n%s", stepsAfterRestore(settings, args[0]))
			return nil
		}
		kept, err := node.Restore(cmd.Context(), args[0], saved)
		if err != nil {
			return classifyInput(err)
		}
		fmt.Fprintf(out, "That is now the content of the store.\n%s%s", keptNote(kept), stepsAfterRestore(settings, args[0]))
		return nil
	}
	return cmd
}

func keptNote(kept string) string {
	if kept == "" {
		return ""
	}
	return fmt.Sprintf("What it held before is kept in %s.\n", kept)
}

func stepsAfterRestore(settings cluster.Settings, folder string) string {
	var others []string
	for _, m := range settings.Members {
		if m.Name != settings.System {
			others = append(others, m.Name)
		}
	}
	if settings.Etcd != nil || len(others) == 0 {
		return "Then start every node.\n"
	}
	return fmt.Sprintf("Then run 'sysplex node %s', which has the only vote. Each of %s needs 'sysplex store wipe' before its node starts, or else to be replaced or removed.\n",
		folder, strings.Join(others, ", "))
}

func wipeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "wipe DIR/SYSTEM",
		Short: "Set a stopped system's copy of the store aside, so that it fetches a new one",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := readSystemFolder(args[0]); err != nil {
				return err
			}
			kept, err := node.Wipe(args[0])
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "The store is empty. %sRun 'sysplex node %s' to fetch a copy from the other systems.\n", keptNote(kept), args[0])
			}
			return err
		},
	}
}

// classifyInput marks the errors of an offline command that are the input's fault.
func classifyInput(err error) error {
	if errors.As(err, new(policy.Problems)) || errors.Is(err, os.ErrExist) {
		return badInput(err)
	}
	return err
}
