//go:build !linux

package cli

import "github.com/spf13/cobra"

func hostCommands() []*cobra.Command       { return nil }
func hostSystemCommands() []*cobra.Command { return nil }
func hostStoreCommands() []*cobra.Command  { return nil }
