package cli

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// arrange turns the other ways to write a command line into the one that cobra reads: a link to the
// binary that is named for a verb, a whole command in one argument, an MVS command without "cmd",
// and flags before the command.
func arrange(root *cobra.Command, args []string) []string {
	if link := strings.TrimSuffix(filepath.Base(args[0]), ".exe"); isVerb(root, link) {
		return append([]string{link}, args[1:]...)
	}
	flags, rest := leadingFlags(root, args[1:])
	if len(rest) == 0 {
		if slices.Equal(flags, []string{"--version"}) {
			return []string{"version"}
		}
		return flags
	}
	first := strings.TrimSpace(rest[0])
	switch words := strings.Fields(first); {
	case len(words) > 0 && strings.EqualFold(words[0], "MVS"):
		return slices.Concat(flags, []string{"cmd"}, rest)
	case len(words) > 1 && isVerb(root, words[0]):
		return slices.Concat(flags, []string{words[0], strings.TrimSpace(first[len(words[0]):])}, rest[1:])
	}
	return append(flags, rest...)
}

func isVerb(root *cobra.Command, word string) bool {
	return slices.ContainsFunc(root.Commands(), func(c *cobra.Command) bool { return c.GroupID == groupSA && strings.EqualFold(c.Name(), word) })
}

// leadingFlags gives each switch its value, or else cobra would take the command for that.
func leadingFlags(root *cobra.Command, args []string) (flags, rest []string) {
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		flag := args[0]
		switch args = args[1:]; {
		case strings.Contains(flag, "="):
		case flag == "--help" || flag == "-h" || isSwitch(root, flag):
			flag += "=true"
		case len(args) > 0:
			flags, flag, args = append(flags, flag), args[0], args[1:]
		}
		flags = append(flags, flag)
	}
	return flags, args
}

// isSwitch tells whether cmd, or a command below it, has that flag without a value.
func isSwitch(cmd *cobra.Command, written string) bool {
	flag := cmd.Flags().Lookup(strings.TrimPrefix(written, "--"))
	if len(written) == 2 {
		flag = cmd.Flags().ShorthandLookup(written[1:])
	}
	return flag != nil && flag.NoOptDefVal != "" || slices.ContainsFunc(cmd.Commands(), func(c *cobra.Command) bool { return isSwitch(c, written) })
}
