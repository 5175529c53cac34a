// Package cli is the command line of the sysplex binary.
package cli

import (
	"context"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
)

// The headings of the help text.
const (
	groupRun     = "run"
	groupOperate = "operate"
	groupSA      = "sa"
)

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		importCommand(),
		jobsCommand(),
		submitCommand(),
		storeCommand(),
		systemCommand(),
		taskCommand(),
		healthCommand(),
		consoleCommand(),
		panelCommand(),
		logCommand(),
		policyCommand(),
		whatifCommand(),
		netviewCommand(),
		temsCommand(),
		credentialCommand(),
		versionCommand(),
	}
}

// Main runs a command line, whose first word is the binary's name, and returns the exit status.
func Main(args []string) int {
	root := newRoot()
	root.SetArgs(withVerb(root, args))
	return execute(context.Background(), root)
}

// withVerb finds a System Automation command whose verb is the name of a link to the binary,
// or that is all in one argument.
func withVerb(root *cobra.Command, args []string) []string {
	isVerb := func(word string) bool {
		return slices.ContainsFunc(root.Commands(), func(c *cobra.Command) bool { return c.GroupID == groupSA && strings.EqualFold(c.Name(), word) })
	}
	if link := strings.TrimSuffix(filepath.Base(args[0]), ".exe"); isVerb(link) {
		return append([]string{link}, args[1:]...)
	}
	args = args[1:]
	for i, arg := range args {
		if strings.HasPrefix(arg, "-") || i > 0 && args[i-1] == "--config" {
			continue
		}
		if words := strings.Fields(arg); len(words) > 0 && isVerb(words[0]) {
			operands := strings.TrimSpace(strings.TrimSpace(arg)[len(words[0]):])
			return slices.Concat(args[:i], words[:1], slices.DeleteFunc([]string{operands}, func(s string) bool { return s == "" }), args[i+1:])
		}
		break
	}
	return args
}

func newRoot() *cobra.Command {
	cobra.EnableCaseInsensitive = true
	root := &cobra.Command{
		Use:           "sysplex",
		Short:         "Keep applications and their addresses alive on a cluster of Linux hosts",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().String("config", "", "operator.yaml of the sysplex (default: $SYSPLEX_CONFIG, a running demo, the local node)")
	root.AddGroup(
		&cobra.Group{ID: groupRun, Title: "Run a sysplex:"},
		&cobra.Group{ID: groupOperate, Title: "Operate it:"},
		&cobra.Group{ID: groupSA, Title: "System Automation commands:"},
	)
	root.AddCommand(subcommands()...)
	root.AddCommand(automationCommands()...)
	completeSystemFlags(root)
	root.AddCommand(hostCommands()...)
	return root
}

// Described returns the tree of commands with all its help texts, for the manual pages.
func Described() *cobra.Command {
	root := newRoot()
	for _, spec := range command.Specs() {
		if cmd, _, err := root.Find([]string{spec.Verb}); err == nil {
			cmd.Long, cmd.Example = describe(spec)
		}
	}
	return root
}

// connect finds the sysplex that an operator command is meant for.
func connect(cmd *cobra.Command) (*client.Client, error) {
	path, err := cmd.Flags().GetString("config")
	if err != nil {
		return nil, err
	}
	c, err := client.Find(path)
	if err != nil {
		return nil, err
	}
	c.OnStale = sync.OnceFunc(func() { cmd.PrintErrln(wire.StaleWarning) })
	const notice = 30 * 24 * time.Hour
	if expiry := c.CertificateExpiry(); !expiry.IsZero() && time.Until(expiry) < notice && cmd.Name() != "renew" {
		cmd.PrintErrf("SPX805W your certificate is valid until %s: before then, run 'sysplex credential renew'\n", expiry.Local().Format(time.DateTime))
	}
	return c, nil
}

// interruptible returns a context that ends on Ctrl-C or SIGTERM.
func interruptible(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
}
