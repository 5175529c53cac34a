// Manpages writes the manual pages and shell completions of the packages into a folder.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"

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
