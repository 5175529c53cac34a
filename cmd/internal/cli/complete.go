package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
	"github.com/sysplex/sysplex/sa/manager"
)

// completionTimeout keeps the shell from hanging on a sysplex that does not answer.
const completionTimeout = time.Second

// liveNames returns the resources and the systems, or nothing if no sysplex answers.
func liveNames(cmd *cobra.Command) (resources, systems []string) {
	c, err := client.Find(configPath(cmd))
	if err != nil {
		return nil, nil
	}
	defer c.Close()
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	answer, _ := c.Resources(ctx)
	for _, status := range answer.Resources {
		if resources = append(resources, status.FullName()); status.Type == manager.TypeSystem {
			systems = append(systems, string(status.Name))
		}
	}
	return resources, systems
}

func beginningWith(typed string, candidates []string) []string {
	return slices.DeleteFunc(candidates, func(c string) bool { return !strings.HasPrefix(c, strings.ToUpper(typed)) })
}

func keywordValues(cmd *cobra.Command, keyword command.Keyword) []string {
	values := slices.Clone(keyword.Choices)
	if strings.Contains(keyword.Value, "system") {
		_, systems := liveNames(cmd)
		values = append(systems, values...)
	}
	return values
}

func completeOperands(spec command.Spec) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		var candidates []string
		if name, _, assigned := strings.Cut(strings.ToUpper(typed), "="); assigned {
			keyword, _ := spec.Keyword(name)
			for _, value := range keywordValues(cmd, keyword) {
				candidates = append(candidates, name+"="+value)
			}
			return beginningWith(typed, candidates), cobra.ShellCompDirectiveNoFileComp
		}
		candidates, _ = liveNames(cmd)
		candidates = append(candidates, spec.Words...)
		for _, keyword := range slices.Concat(spec.Keywords, command.CommonKeywords()) {
			candidates = append(candidates, keyword.Name+"=")
		}
		if candidates = beginningWith(typed, candidates); len(candidates) == 1 && strings.HasSuffix(candidates[0], "=") {
			return candidates, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		return candidates, cobra.ShellCompDirectiveNoFileComp
	}
}

// completeSystemFlags offers the live systems for every flag, of cmd and below, that names one.
func completeSystemFlags(cmd *cobra.Command) {
	for _, name := range []string{"system", "systems", "to", "lose", "shutdown", "boot"} {
		if cmd.Flags().Lookup(name) == nil || cmd.GroupID == groupRun {
			continue
		}
		_ = cmd.RegisterFlagCompletionFunc(name, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) { // it may have its own
			_, systems := liveNames(cmd)
			return beginningWith(typed, systems), cobra.ShellCompDirectiveNoFileComp
		})
	}
	for _, child := range cmd.Commands() {
		completeSystemFlags(child)
	}
}
