//go:build !linux

package unixsocket

func withShortPath(path string, use func(short string) error) error { return use(path) }
