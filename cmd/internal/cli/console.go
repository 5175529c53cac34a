package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/panel"
	"github.com/sysplex/sysplex/internal/restjobs"
)

func consoleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "console [PANEL]",
		Short: "Watch and operate the sysplex in full-screen panels",
		Long: `Open the live terminal view. PANEL is INGLIST (the default), INGMOVE, DA for the active tasks,
ST for the jobs, LOG, or any command that only displays. F1 explains the keys, and F3 leaves.`,
		Example:   "  sysplex console\n  sysplex console INGLIST COMPOUND=^SAT\n  sysplex console LOG IEF450I",
		GroupID:   groupOperate,
		ValidArgs: []string{"INGLIST", "INGMOVE", "DA", "ST", "LOG"},
		RunE: func(cmd *cobra.Command, args []string) error {
			if !interactive(cmd) {
				return badInput(errors.New("the console needs a terminal; in a script use 'sysplex INGLIST', 'sysplex jobs' or 'sysplex log'"))
			}
			return openPanel(cmd, cmp.Or(strings.Join(args, " "), "INGLIST"))
		},
	}
}

func interactive(cmd *cobra.Command) bool {
	return isTerminal(os.Stdin) && isTerminal(cmd.OutOrStdout())
}

func openPanel(cmd *cobra.Command, first string) error {
	c, err := connect(cmd)
	if err != nil {
		return err
	}
	defer c.Close()
	c.OnStale = nil // the panel says so itself
	ctx, stop := interruptible(cmd)
	defer stop()
	options := panel.Options{Client: c, Spool: jobsClient{c}, In: os.Stdin, Out: os.Stdout, First: first}
	if os.Getenv("NO_COLOR") == "" {
		options.Colour = colour
	}
	return panel.Run(ctx, options)
}

// Jobs implements panel.Spool.
func (c jobsClient) Jobs(ctx context.Context) ([]restjobs.Job, error) {
	return getJobs[[]restjobs.Job](ctx, c, "?owner=*&type=JOB")
}

// Output implements panel.Spool.
func (c jobsClient) Output(ctx context.Context, job restjobs.Job) (lines []string, err error) {
	const mostBytes = 1 << 20
	files, err := getJobs[[]restjobs.File](ctx, c, jobPath(job)+"/files")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		lines = append(lines, fileHeading(file))
		if file.ByteCount > mostBytes {
			lines = append(lines, fmt.Sprintf("This is too long for the panel: use 'sysplex jobs output %s %d'.", job.ID, file.ID))
			continue
		}
		answer, err := c.do(ctx, http.MethodGet, recordsPath(job, file), nil, nil)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(answer.body)) {
			lines = append(lines, strings.TrimRight(line, "\r\n"))
		}
	}
	return lines, nil
}
