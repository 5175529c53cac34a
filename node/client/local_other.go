//go:build !linux

package client

// Nodes run on Linux alone.
func localSockets() []string { return nil }

func withShortPath(path string, use func(short string) error) error { return use(path) }
