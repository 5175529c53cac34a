//go:build !linux

package jes2

import (
	"context"
	"errors"
	"io"
)

// Run needs Linux.
func Run(context.Context, []string, io.Writer) error { return errors.New("JES2 runs only on Linux") }
