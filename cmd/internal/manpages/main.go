// Manpages writes the manual pages and shell completions of the packages into a folder.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/cmd/internal/cli"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: manpages FOLDER")
		os.Exit(2)
	}
	if err := write(cli.Described(), os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func write(root *cobra.Command, folder string) error {
	man, completions := filepath.Join(folder, "man1"), filepath.Join(folder, "completions")
	return errors.Join(
		os.MkdirAll(man, 0o755), os.MkdirAll(completions, 0o755), writePages(root, man),
		root.GenBashCompletionFileV2(filepath.Join(completions, "sysplex.bash"), true),
		root.GenZshCompletionFile(filepath.Join(completions, "sysplex.zsh")),
		root.GenFishCompletionFile(filepath.Join(completions, "sysplex.fish"), true),
	)
}

func writePages(cmd *cobra.Command, folder string) error {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write([]byte(page(cmd)))
	err = errors.Join(err, packer.Close(), os.WriteFile(filepath.Join(folder, pageName(cmd)+".1.gz"), packed.Bytes(), 0o644))
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			err = errors.Join(err, writePages(child, folder))
		}
	}
	return err
}

func pageName(cmd *cobra.Command) string {
	return strings.ToLower(strings.ReplaceAll(cmd.CommandPath(), " ", "-"))
}

// roff keeps a text from being taken for requests, and its punctuation fit to paste into a shell.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "^", `\(ha`, "`", `\(ga`, "\n", "\n\\&").Replace(strings.TrimRight(text, "\n"))
}

func page(cmd *cobra.Command) string {
	var out strings.Builder
	fmt.Fprintf(&out, ".TH %s 1 \"\" sysplex \"sysplex manual\"\n.SH NAME\n%s \\- %s\n", strings.ToUpper(pageName(cmd)), pageName(cmd), roff(cmd.Short))
	// The help texts are laid out already.
	section := func(title, text string) {
		if text != "" {
			fmt.Fprintf(&out, ".SH %s\n.nf\n%s\n.fi\n", title, roff(text))
		}
	}
	const width = 72
	section("SYNOPSIS", cmd.UseLine())
	section("DESCRIPTION", cmd.Long)
	section("OPTIONS", cmd.LocalFlags().FlagUsagesWrapped(width)+cmd.InheritedFlags().FlagUsagesWrapped(width))
	if cmd.HasAvailableSubCommands() {
		out.WriteString(".SH COMMANDS\n")
	}
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			fmt.Fprintf(&out, ".TP\n.BR %s (1)\n%s\n", pageName(child), roff(child.Short))
		}
	}
	section("EXAMPLES", cmd.Example)
	section("EXIT STATUS", "0  done\n1  refused, failed or timed out\n2  bad usage or input\n3  no sysplex or no quorum")
	if cmd.HasParent() {
		fmt.Fprintf(&out, ".SH SEE ALSO\n.BR %s (1)\n", pageName(cmd.Parent()))
	} else {
		section("FILES", "/usr/share/doc/sysplex/  the whole manual")
	}
	return out.String()
}
