package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
)

func storeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "store", GroupID: groupOperate, Short: "Back up, restore and repair the store"}
	cmd.AddCommand(backupCommand())
	cmd.AddCommand(hostStoreCommands()...)
	return cmd
}

func backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Save the policies, requests and history of a running sysplex",
		Long: `Save the whole store in FILE, or print it if FILE is -. An existing file is replaced only by a complete backup.
The backup holds whatever secrets the policy has, and no certificate or key.`,
		Args: cobra.ExactArgs(1),
		RunE: withSysplex(func(cmd *cobra.Command, api *client.Client, args []string) error {
			document, err := api.Backup(cmd.Context())
			if err != nil {
				return err
			}
			if args[0] == "-" {
				_, err = cmd.OutOrStdout().Write(document)
				return err
			}
			if err := replaceFile(args[0], func(file *os.File) error {
				_, err := file.Write(document)
				return err
			}); err != nil {
				return fmt.Errorf("cannot write %s: %w", args[0], err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Saved %d bytes in %s.\n", len(document), args[0])
			return nil
		}),
	}
}

// replaceFile puts what fill writes in the place of a file, at one stroke. The new file begins with mode 0600.
func replaceFile(path string, fill func(*os.File) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(fill(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
