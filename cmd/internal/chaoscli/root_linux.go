package chaoscli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/release"
)

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		benchCommand(),
		runCommand(),
		faultsCommand(),
	}
}

// The exit statuses. An error without one is bad usage or input.
const (
	exitFailed  = 1 // a check failed
	exitUsage   = 2
	exitAborted = 3 // the run could not be carried out
)

type exitError struct {
	error
	status int
}

func exitWith(status int, cause error) error { return &exitError{cause, status} }

// Main runs a command line, given without the program's name, and returns the exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "sysplex-chaos",
		Short:         "Inject faults into a sysplex on test hosts, and judge it from outside",
		Version:       release.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().String("binary", "", "the sysplex program to test (default: the one beside this program, or on PATH)")
	root.AddCommand(subcommands()...)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, err)
	if exit, ok := errors.AsType[*exitError](err); ok {
		return exit.status
	}
	return exitUsage
}

// productBinary returns the absolute path of the sysplex program to test.
func productBinary(cmd *cobra.Command) (string, error) {
	candidates := []string{cmd.Flag("binary").Value.String()}
	if candidates[0] == "" {
		self, err := os.Executable()
		if err != nil {
			return "", err
		}
		candidates = []string{filepath.Join(filepath.Dir(self), "sysplex"), "sysplex"}
	}
	var err error
	for _, candidate := range candidates {
		var path string
		if path, err = exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("name the sysplex program with --binary: %w", err)
}
