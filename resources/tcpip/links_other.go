//go:build !linux

package tcpip

import (
	"context"
	"errors"
)

var errNotLinux = errors.New("TCPIP runs on Linux only")

func watchLinks(context.Context) (<-chan error, error) { return nil, errNotLinux }

func listLinks() ([]link, error) { return nil, errNotLinux }
