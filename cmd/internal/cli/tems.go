package cli

import (
	"context"
	"net/url"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/tems"
)

// hubPatience is how long a view waits for a hub that is being moved.
const hubPatience = 5 * time.Second

func temsCommand() *cobra.Command {
	cmd := hubView("overview", nil, &cobra.Command{
		Use:     "tems",
		Short:   "Show the monitored systems and the open situations",
		Example: "  sysplex tems\n  sysplex tems events\n  sysplex tems history System.CPUPercent --since 1h",
		GroupID: groupOperate,
		Args:    cobra.NoArgs,
	})
	cmd.AddCommand(
		hubView("events", nil, &cobra.Command{Use: "events", Short: "List the open and the recently closed situations", Args: cobra.NoArgs}),
		hubView("situations", nil, &cobra.Command{Use: "situations", Short: "List what the hub watches for", Args: cobra.NoArgs}),
		temsHistoryCommand(),
		temsSamplesCommand(),
		localView(&cobra.Command{Use: "attributes", Short: "List what a formula can test", Args: cobra.NoArgs},
			func([]string) (client.Reply, error) { return tems.Attributes() }),
		localView(&cobra.Command{Use: "check FILE", Short: "Report every mistake in a file of situations", Args: cobra.ExactArgs(1)},
			func(args []string) (client.Reply, error) { return tems.Check(args[0]) }),
	)
	return cmd
}

func temsHistoryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "history ATTRIBUTE...",
		Short:   "Show the course of attributes over the last 24 hours",
		Example: "  sysplex tems history Process.MemoryMB --item WEB --system SYS1 --since 2h",
		Args:    cobra.MinimumNArgs(1),
	}
	period := addPeriodFlags(cmd)
	systems := cmd.Flags().StringSlice("system", nil, "only these systems")
	item := cmd.Flags().String("item", "", "only this application, path or address")
	points := cmd.Flags().Int("points", 24, "divide the period into so many steps")
	return hubView("history", func(args []string) url.Values {
		return period(url.Values{"attribute": args, "system": *systems, "item": {*item}, "points": {strconv.Itoa(*points)}})
	}, cmd)
}

func temsSamplesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "samples SYSTEM", Short: "List a system's samples; --json has all that they hold", Args: cobra.ExactArgs(1)}
	period := addPeriodFlags(cmd)
	return hubView("samples", func(args []string) url.Values { return period(url.Values{"system": args}) }, cmd)
}

// addPeriodFlags returns what adds --since and --until to a route's parameters.
func addPeriodFlags(cmd *cobra.Command) func(url.Values) url.Values {
	var since, until time.Time
	cmd.Flags().Var((*timeFlag)(&since), "since", "from this time on: 10m (ago), 14:30, 2026-01-31 14:30 or RFC 3339")
	cmd.Flags().Var((*timeFlag)(&until), "until", "up to this time")
	return func(parameters url.Values) url.Values {
		for name, at := range map[string]time.Time{"since": since, "until": until} {
			if !at.IsZero() {
				parameters.Set(name, at.Format(time.RFC3339Nano))
			}
		}
		return parameters
	}
}

// hubView makes cmd show one of the hub's routes.
func hubView(route string, parameters func(args []string) url.Values, cmd *cobra.Command) *cobra.Command {
	asJSON := addJSONFlag(cmd)
	cmd.RunE = withSysplex(func(cmd *cobra.Command, c *client.Client, args []string) error {
		var values url.Values
		if parameters != nil {
			values = parameters(args)
		}
		patience, cancel := context.WithTimeout(cmd.Context(), hubPatience)
		defer cancel()
		for {
			reply, err := tems.Show(cmd.Context(), c, route, values)
			if err == nil {
				return printView(cmd, reply, *asJSON)
			}
			if client.CodeOf(err) != client.CodeUnreachable {
				return err
			}
			select {
			case <-patience.Done():
				return err
			case <-time.After(100 * time.Millisecond):
			}
		}
	})
	return cmd
}

// localView makes cmd show something that needs no sysplex.
func localView(cmd *cobra.Command, view func(args []string) (client.Reply, error)) *cobra.Command {
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		reply, err := view(args)
		if err != nil {
			return badInput(err)
		}
		return printView(cmd, reply, *asJSON)
	}
	return cmd
}
