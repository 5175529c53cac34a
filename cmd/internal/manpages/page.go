package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func pageName(cmd *cobra.Command) string {
	return strings.ToLower(strings.ReplaceAll(cmd.CommandPath(), " ", "-"))
}

// roff keeps a text from being taken for requests, and its punctuation fit to paste into a shell.
// A long list of choices may break after a bar.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "^", `\(ha`, "|", `|\:`, "`", `\(ga`, "\n", "\n\\&").Replace(strings.TrimRight(text, "\n"))
}

func page(cmd *cobra.Command) string {
	var out strings.Builder
	fmt.Fprintf(&out, ".TH %s 1 \"\" sysplex \"sysplex manual\"\n.nh\n.ad l\n", strings.ToUpper(pageName(cmd)))
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&out, ".SH %s\n%s", title, body)
		}
	}
	section("NAME", pageName(cmd)+` \- `+roff(cmd.Short)+"\n")
	section("SYNOPSIS", roff(synopsis(cmd))+"\n")
	section("DESCRIPTION", prose(cmd.Long))
	section("OPTIONS", options(cmd.LocalFlags())+options(cmd.InheritedFlags()))
	if cmd.DisableFlagParsing {
		section("NOTES", roff("Its own options are listed by '"+cmd.CommandPath()+" --help'.")+"\n")
	}
	section("COMMANDS", commands(cmd))
	if cmd.Example != "" {
		section("EXAMPLES", ".nf\n"+roff(strings.ReplaceAll("\n"+cmd.Example, "\n  ", "\n")[1:])+"\n.fi\n")
	}
	section("EXIT STATUS", item("0", "done")+item("1", "refused, failed or timed out")+item("2", "bad usage or input")+item("3", "no sysplex or no quorum"))
	if cmd.HasParent() {
		section("SEE ALSO", ".BR "+pageName(cmd.Parent())+" (1)\n")
	} else {
		section("FILES", item("/usr/share/doc/sysplex/", "the whole manual"))
	}
	return out.String()
}

func synopsis(cmd *cobra.Command) string {
	if cmd.Runnable() {
		return cmd.UseLine()
	}
	return cmd.CommandPath() + " COMMAND"
}

func item(term, text string) string {
	lines := ".TP\n\\fB" + roff(term) + "\\fR\n"
	if text != "" {
		lines += roff(text) + "\n"
	}
	return lines
}

// prose lets a help text flow to the reader's width. A line that is indented by two begins an item,
// whose text follows a wider gap, or is indented further on the next lines.
func prose(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "":
			out.WriteString(".PP\n")
		case strings.HasPrefix(line, "  ") && line[2] != ' ':
			term, rest, _ := strings.Cut(trimmed, "  ")
			out.WriteString(item(term, strings.TrimSpace(rest)))
		default:
			out.WriteString(roff(trimmed) + "\n")
		}
	}
	return out.String()
}

func options(flags *pflag.FlagSet) (text string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		one := pflag.NewFlagSet("", pflag.ContinueOnError)
		one.AddFlag(flag)
		if term, usage, found := strings.Cut(strings.TrimSpace(one.FlagUsages()), "  "); found {
			text += item(term, strings.TrimSpace(usage))
		}
	})
	return text
}

func commands(cmd *cobra.Command) (text string) {
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			text += item(pageName(child)+"(1)", child.Short)
		}
	}
	return text
}
