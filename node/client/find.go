package client

import (
	"context"
	"os"
	"path/filepath"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
)

// Find returns a client for the sysplex that is named by the file at path or, if path is empty,
// by SYSPLEX_CONFIG. Failing those it takes the node that started this process, a running demo
// or the node on this host.
func Find(path string) (*Client, error) {
	if path == "" {
		path = os.Getenv("SYSPLEX_CONFIG")
	}
	if path != "" {
		return open(path)
	}
	if socket := os.Getenv("SYSPLEX_SOCKET"); socket != "" {
		return Local(socket), nil
	}
	demo, err := wire.DemoConfigPath()
	if err == nil {
		_, err = os.Stat(demo)
	}
	demoFound := err == nil
	sockets := localSockets()
	switch {
	case demoFound && (len(sockets) == 0 || listening(demo)):
		return open(demo)
	case len(sockets) == 0:
		return nil, Errorf(CodeUnreachable, "no sysplex found: name its operator.yaml with --config or SYSPLEX_CONFIG, or start 'sysplex demo'")
	}
	for _, socket := range sockets[1:] {
		if filepath.Dir(filepath.Dir(socket)) != filepath.Dir(filepath.Dir(sockets[0])) {
			return nil, Errorf(CodeInvalid, "nodes run in both %s and %s: choose a sysplex with --config or SYSPLEX_CONFIG",
				filepath.Dir(sockets[0]), filepath.Dir(socket))
		}
	}
	return Local(sockets...), nil
}

func open(path string) (*Client, error) {
	config, err := LoadConfig(path)
	if err != nil {
		return nil, err
	}
	c, err := New(config)
	if err != nil {
		return nil, Errorf(CodeInvalid, "%s: %v", path, err)
	}
	return c, nil
}

// listening tells a running demo from the file that a killed one left.
func listening(path string) bool {
	c, err := open(path)
	if err != nil {
		return false
	}
	defer c.Close()
	_, err = c.choose(context.Background(), nil)
	return err == nil
}
