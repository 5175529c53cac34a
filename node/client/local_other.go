//go:build !linux

package client

// Nodes run on Linux alone.
func localSockets() []string { return nil }
