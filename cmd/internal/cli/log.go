package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

func logCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "log",
		Short:   "Show the system log of all systems, merged",
		Long:    "Show the system log of all systems, merged. Each system keeps its own, so that of a system which is down is missing until it returns.",
		Example: "  sysplex log --follow\n  sysplex log --job HUBTEMS --id 'IEF4*' --since 1h",
		GroupID: groupOperate,
		Args:    cobra.NoArgs,
	}
	var query client.LogQuery
	flags := cmd.Flags()
	follow := flags.BoolP("follow", "f", false, "go on showing messages as they come")
	systems := flags.StringSlice("system", nil, "only these systems")
	flags.StringVar(&query.Job, "job", "", "only this job; * and % are wildcards")
	flags.StringVar(&query.ID, "id", "", "only this message id; * and % are wildcards")
	flags.StringVar(&query.Text, "text", "", "only messages that hold this text")
	flags.Var((*timeFlag)(&query.Since), "since", "from this time on: 10m (ago), 14:30, 2026-01-31 14:30 or RFC 3339")
	flags.Var((*timeFlag)(&query.Until), "until", "up to this time")
	last := flags.UintP("max", "n", 0, "only the latest so many (default: all, or 50 with --follow)")
	asJSON := flags.Bool("json", false, "print one JSON object a line")
	cmd.MarkFlagsMutuallyExclusive("follow", "until")

	cmd.RunE = withSysplex(func(cmd *cobra.Command, c *client.Client, _ []string) error {
		for _, system := range *systems {
			query.Systems = append(query.Systems, policy.System(system))
		}
		switch query.Last = int(min(*last, 1<<30)); {
		case flags.Changed("max") && *last == 0:
			query.Last = -1
		case *follow && *last == 0 && query.Since.IsZero():
			query.Last = 50
		}
		show := func(message client.Message) error {
			if *asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(message)
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), message)
			return err
		}
		if *follow {
			return followLog(cmd, c, query, show)
		}
		return readLog(cmd, c, query, show)
	})
	return cmd
}

func readLog(cmd *cobra.Command, c *client.Client, query client.LogQuery, show func(client.Message) error) error {
	for {
		page, err := c.Log(cmd.Context(), query)
		if err != nil {
			return err
		}
		for _, message := range page.Messages {
			if err := show(message); err != nil {
				return err
			}
		}
		if query.After = page.Cursor; page.More {
			continue
		}
		for _, system := range page.Missing {
			cmd.PrintErrf("SPX804W %s does not answer, so its messages are missing\n", system)
		}
		return nil
	}
}

func followLog(cmd *cobra.Command, c *client.Client, query client.LogQuery, show func(client.Message) error) error {
	// Following rides out any outage, but must not hide that there is no sysplex to begin with.
	if _, err := c.Identity(cmd.Context()); err != nil {
		return err
	}
	ctx, stop := interruptible(cmd)
	defer stop()
	if err := c.FollowLog(ctx, query, show); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
