//go:build !linux

package demo

import (
	"context"
	"errors"
)

// Run refuses: nodes run only on Linux.
func Run(context.Context, Streams) error {
	return errors.New("the demo runs only on Linux; from here you can operate a sysplex that runs elsewhere")
}
