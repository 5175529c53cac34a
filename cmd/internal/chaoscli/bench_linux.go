package chaoscli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/bench"
	"github.com/sysplex/sysplex/internal/table"
)

func benchCommand() *cobra.Command {
	parts := table.New("Parts:", "")
	for _, part := range bench.Parts() {
		if part.Long {
			part.Summary += " (only if named)"
		}
		parts.Add("  "+part.Name, part.Summary)
	}
	cmd := &cobra.Command{
		Use:     "bench [PART...]",
		Short:   "Measure failover, beside Pacemaker and keepalived",
		Long:    "Measure this product and its peers in turn, with the same service and prober. It needs root and an idle machine.\n\n" + strings.Join(parts.Lines(), "\n"),
		Example: "  sysplex-chaos bench\n  sysplex-chaos bench restart move --only sysplex --trials 30",
	}
	var options bench.Options
	flags := cmd.Flags()
	flags.IntVar(&options.Trials, "trials", 10, "how often each case is repeated")
	flags.StringVar(&options.Only, "only", "", "measure only what has this in its name, such as sysplex, keepalived or etcd")
	flags.DurationVar(&options.Duration, "duration", 0, "how long idle, scale, quiet, saturated and soak watch (default: each its own)")
	flags.DurationVar(&options.Budget, "budget", time.Minute, "decide: begin no further run of a case after this long")
	flags.DurationVar(&options.Limit, "limit", 2*time.Minute, "decide: give a case up if its first run takes this long")
	flags.IntVar(&options.Systems, "systems", 32, "scale: how many systems")
	flags.IntVar(&options.Applications, "applications", 1000, "scale: how many applications")
	flags.DurationVar(&options.Lease, "lease", 10*time.Second, "scale: the lease, which must allow for all systems sharing this machine")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		chosen, err := chooseParts(names)
		if err != nil {
			return err
		}
		if options.Trials < 1 || options.Systems < 3 || options.Applications < 0 || options.Duration < 0 || options.Limit <= 0 {
			return errors.New("--trials and --limit must be above 0, --systems at least 3, and --applications and --duration not negative")
		}
		if options.Binary, err = productBinary(cmd); err != nil {
			return err
		}
		options.Out, options.Progress = cmd.OutOrStdout(), cmd.ErrOrStderr()
		if err := bench.Run(cmd.Context(), chosen, options); err != nil {
			return exitWith(exitFailed, err)
		}
		return nil
	}
	return cmd
}

func chooseParts(names []string) (chosen []bench.Part, err error) {
	all := bench.Parts()
	if len(names) == 0 {
		return slices.DeleteFunc(all, func(p bench.Part) bool { return p.Long }), nil
	}
	for _, name := range names {
		i := slices.IndexFunc(all, func(p bench.Part) bool { return p.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no part %q: see 'sysplex-chaos bench --help'", name)
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}
