package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sysplex/sysplex/internal/nearest"
	"github.com/sysplex/sysplex/sa/command"
)

// explainMistakes makes the errors about a wrong command, flag or number of arguments say what to type.
func explainMistakes(root *cobra.Command) {
	root.SetFlagErrorFunc(explainFlag)
	for _, cmd := range root.Commands() {
		explainArguments(cmd)
	}
	root.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		return unknownCommand(cmd, args)
	}
	root.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
}

func explainArguments(cmd *cobra.Command) {
	check := cmd.Args
	if !cmd.Runnable() {
		check = func(*cobra.Command, []string) error { return errors.ErrUnsupported }
		cmd.Run = func(*cobra.Command, []string) {} // cobra checks the arguments only of a command that can run
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case check == nil || check(cmd, args) == nil:
			return nil
		case !cmd.HasSubCommands():
			return fmt.Errorf("wrong number of arguments: write '%s'", strings.TrimSuffix(cmd.UseLine(), " [flags]"))
		case len(args) > 0:
			return unknownCommand(cmd, args)
		}
		return fmt.Errorf("'%s' needs one of: %s", cmd.CommandPath(), strings.Join(commandNames(cmd), ", "))
	}
	for _, child := range cmd.Commands() {
		explainArguments(child)
	}
}

func commandNames(cmd *cobra.Command) (names []string) {
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return names
}

func unknownCommand(parent *cobra.Command, args []string) error {
	if line := strings.Join(args, " "); !parent.HasParent() && isConsoleLine(line) {
		return fmt.Errorf("%q is a console command: write sysplex cmd '%s'", line, strings.ReplaceAll(line, "'", `'\''`))
	}
	word, _, _ := strings.Cut(args[0], " ")
	meant, near := nearest.Word(word, slices.Values(commandNames(parent)))
	for _, child := range parent.Commands() {
		if slices.Contains(child.SuggestFor, strings.ToLower(word)) {
			meant, near = child.Name(), true
		}
	}
	unknown := fmt.Sprintf("'%s' has no command %q", parent.CommandPath(), args[0])
	switch {
	case near:
		return fmt.Errorf("%s; did you mean %s?", unknown, meant)
	case parent.HasParent():
		return fmt.Errorf("%s; choose from %s", unknown, strings.Join(commandNames(parent), ", "))
	}
	return errors.New(unknown)
}

// isConsoleLine knows MVS's commands, and the prefixes of JES2's and NetView's.
func isConsoleLine(line string) bool {
	_, err := command.Parse(line)
	return err == nil && strings.Contains(line, " ") || strings.IndexAny(line, "$%") == 0 || strings.HasPrefix(strings.ToUpper(line), "F ")
}

func explainFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	// The flag may well be right for the command that was meant.
	if args := cmd.Flags().Args(); cmd.HasSubCommands() && len(args) > 0 {
		if mistake := cmd.ValidateArgs(args); mistake != nil {
			return mistake
		}
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	if meant, near := nearest.Word(unknown.GetSpecifiedName(), slices.Values(names)); near {
		return fmt.Errorf("%w; did you mean --%s?", err, meant)
	}
	return err
}
