package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
	"github.com/sysplex/sysplex/sa/policy"
)

func automationCommands() []*cobra.Command {
	var commands []*cobra.Command
	for _, spec := range command.Specs() {
		commands = append(commands, automationCommand(spec))
	}
	return commands
}

func automationCommand(spec command.Spec) *cobra.Command {
	cmd := &cobra.Command{
		Use:               spec.Verb + " " + spec.Operands,
		Short:             spec.Summary,
		GroupID:           groupSA,
		ValidArgsFunction: completeOperands(spec),
	}
	// Most runs of the binary need no help text, and some are on the way of a failover.
	cmd.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		cmd.Long, cmd.Example = describe(spec)
		cmd.Root().HelpFunc()(cmd, args)
	})
	flagged := slices.DeleteFunc(slices.Concat(spec.Keywords, command.CommonKeywords()), func(k command.Keyword) bool { return k.Flag == "" })
	for _, keyword := range flagged {
		cmd.Flags().String(keyword.Flag, "", "the same as "+keyword.Name+"=")
	}
	asJSON, wait, prepare := addJSONFlag(cmd), new(waitFlags), new(bool)
	if _, ok := spec.Keyword("FDBK"); ok {
		wait.addTo(cmd)
	}
	if spec.Verb == "INGMOVE" {
		cmd.Flags().BoolVar(prepare, "prepare", false, "the same as ACTION=PREPARE")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		words := []string{spec.Verb}
		for _, arg := range args {
			words = append(words, requote(spec, arg))
		}
		for _, keyword := range flagged {
			if flag := cmd.Flags().Lookup(keyword.Flag); flag.Changed {
				words = append(words, flagOperand(keyword, flag.Value.String()))
			}
		}
		if *prepare {
			words = append(words, "ACTION=PREPARE")
		}
		line := strings.Join(words, " ") + wait.operand()
		// A mistake is the operator's to mend, whether or not a sysplex answers.
		parsed, err := command.Parse(line)
		if err != nil {
			return badInput(err)
		}
		lineMode := *asJSON || strings.Contains(strings.ToUpper(line), "OUTMODE=")
		if spec.Verb == "INGMOVE" && len(args) > 0 && !parsed.Changes() && !lineMode && interactive(cmd) {
			return openPanel(cmd, line)
		}
		return runConsoleCommand(cmd, client.Command{Text: line}, *asJSON)
	}
	return cmd
}

// requote gives a free text back the quotes that the shell took, as from CMT='disk swap'.
func requote(spec command.Spec, arg string) string {
	name, value, _ := strings.Cut(arg, "=")
	keyword, ok := spec.Keyword(strings.ToUpper(name))
	if !ok || !keyword.Text || strings.HasPrefix(value, "'") || !strings.ContainsAny(value, " \t,()'\"") {
		return arg
	}
	return name + "=" + command.Quote(value)
}

// flagOperand keeps a flag's value one operand.
func flagOperand(keyword command.Keyword, value string) string {
	switch plain := !strings.ContainsAny(value, " \t,()'\""); {
	case plain:
	case keyword.List && !strings.ContainsAny(value, "()'\""):
		value = "(" + value + ")"
	default:
		value = command.Quote(value)
	}
	return keyword.Name + "=" + value
}

type waitFlags struct {
	wait    bool
	timeout time.Duration
}

func (f *waitFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.wait, "wait", false, "wait for the effect, as with FDBK=(WAIT,B)")
	cmd.Flags().DurationVar(&f.timeout, "timeout", 0, "wait for the effect this long at most (default 5m)")
}

func (f *waitFlags) operand() string {
	switch {
	case f.timeout != 0:
		return fmt.Sprintf(" FDBK=(WAIT,B,%v)", f.timeout)
	case f.wait:
		return " FDBK=(WAIT,B)"
	}
	return ""
}

func describe(spec command.Spec) (long, examples string) {
	lines := []string{spec.Summary + ".", ""}
	lines = append(lines, wrap(spec.Detail, "")...)
	lines = append(lines, "", "Keywords:")
	for _, keyword := range slices.Concat(spec.Keywords, command.CommonKeywords()) {
		lines = append(append(lines, "  "+keyword.Syntax()), wrap(keyword.Help, "      ")...)
	}
	if refusals := spec.Refusals(); len(refusals) > 0 {
		lines = append(append(lines, ""), wrap("Not supported: "+strings.Join(refusals, ", ")+".", "")...)
	}
	for _, example := range spec.Examples {
		examples += fmt.Sprintf("  # %s\n  %s\n", example.Effect, shellExample(spec, example))
	}
	return strings.Join(lines, "\n"), strings.TrimSuffix(examples, "\n")
}

// shellExample can be pasted into a shell.
func shellExample(spec command.Spec, example command.Example) string {
	if strings.ContainsAny(example.Operands, "()*^") {
		return fmt.Sprintf(`sysplex %s "%s"`, spec.Verb, example.Operands)
	}
	return strings.TrimSpace("sysplex " + spec.Verb + " " + example.Operands)
}

func wrap(text, indent string) []string {
	const width = 100
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, indent+word)
		}
	}
	return lines
}

func consoleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cmd COMMAND",
		Short: "Run any console command: System Automation's, MVS's or a subsystem's",
		Long: `Run any console command. The MVS prefix is optional.

  S name     return an application to automation, or ask for its start; never starts a second exclusive copy
  P name     stop it as if automation had no part in it; it stays down until S or SETSTATE
  C name     cancel it, which counts as a failure
  D A,L      list the active applications
  D XCF      list the systems
  %INGLIST   a System Automation command; F NETVIEW,INGLIST and plain INGLIST do the same
  $D MASDEF  a command that a subsystem claims

Without --system, P and C go to the one system on which the application runs.`,
		Example: "  sysplex cmd 'MVS C HUBTEMS'\n  sysplex cmd 'D A,L' --system SYS2",
		GroupID: groupOperate,
		Args:    cobra.MinimumNArgs(1),
	}
	system := cmd.Flags().String("system", "", "the system that runs the command")
	asJSON, wait := addJSONFlag(cmd), new(waitFlags)
	wait.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		line := strings.Join(args, " ") + wait.operand()
		if _, err := command.Parse(line); err != nil && !errors.Is(err, command.ErrUnknown) {
			return badInput(err)
		}
		return runConsoleCommand(cmd, client.Command{Text: line, System: policy.System(*system)}, *asJSON)
	}
	return cmd
}

func runConsoleCommand(cmd *cobra.Command, asked client.Command, asJSON bool) error {
	c, err := connect(cmd)
	if err != nil {
		return err
	}
	defer c.Close()
	reply, err := c.Run(cmd.Context(), asked)
	if err != nil {
		return err
	}
	if !asJSON {
		if err := printLines(cmd, reply.Lines...); err != nil {
			return err
		}
	}
	var outcome *client.Progress
	if reply.Feedback != nil {
		update, done := showProgress(cmd.ErrOrStderr())
		progress, err := c.Await(cmd.Context(), reply, func(p client.Progress) { update(p.Message) })
		if done(); err != nil {
			return fmt.Errorf("the command stands, but its effect is unknown: %w", err)
		}
		outcome = &progress
	}
	if asJSON {
		if err := printReplyJSON(cmd, reply, outcome); err != nil {
			return err
		}
	}
	switch {
	case outcome == nil || outcome.Succeeded && (asJSON || outcome.Quiet):
		return nil
	case outcome.Succeeded:
		return printLines(cmd, outcome.Message)
	case outcome.Quiet:
		return exitWith(exitFailed, nil)
	}
	return errors.New(outcome.Message)
}

func printReplyJSON(cmd *cobra.Command, reply client.Reply, outcome *client.Progress) error {
	if reply.Data == nil {
		return printJSON(cmd, reply)
	}
	var fields map[string]any
	if outcome == nil || json.Unmarshal(reply.Data, &fields) != nil {
		return printJSON(cmd, reply.Data)
	}
	fields["feedback"] = outcome
	return printJSON(cmd, fields)
}
