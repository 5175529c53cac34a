package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sysplex/sysplex/internal/textfile"
	"github.com/sysplex/sysplex/sysplex/cluster"
)

const maxTokenBytes = 8 << 10

func hostSystemCommands() []*cobra.Command {
	return []*cobra.Command{{
		Use:   "join DIR/SYSTEM",
		Short: "Write a new system's folder, with a token from standard input",
		Long: `Use up a token from 'sysplex system add' or 'sysplex system replace', and write the system's folder.
The token is read from standard input, so that other users cannot see it in the list of processes.`,
		Example: "  sysplex system join plex/SYS4 < token",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			token, err := readToken(cmd)
			if err != nil {
				return badInput(fmt.Errorf("cannot read the token: %w", err))
			}
			settings, err := cluster.Join(cmd.Context(), args[0], token)
			if errors.Is(err, cluster.ErrBadToken) {
				return badInput(err)
			} else if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is admitted. Run 'sysplex node %s'.\n", settings.System, args[0])
			return nil
		},
	}}
}

func readToken(cmd *cobra.Command) (string, error) {
	if input := int(os.Stdin.Fd()); term.IsTerminal(input) {
		fmt.Fprint(cmd.ErrOrStderr(), "Token: ")
		defer fmt.Fprintln(cmd.ErrOrStderr())
		token, err := term.ReadPassword(input)
		return string(token), err
	}
	data, err := readInput(cmd, "-", maxTokenBytes)
	if err != nil {
		return "", err
	}
	return textfile.Decode(data)
}
