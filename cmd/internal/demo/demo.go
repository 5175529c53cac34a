// Package demo runs a sysplex of three systems on one machine, for a person to try things on.
package demo

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
)

// ErrReported means that the demo failed and has said why.
var ErrReported = errors.New("the demo failed")

// home is the folder of this user's demo. Operator commands look there for a sysplex.
type home string

func findHome() (home, error) {
	config, err := wire.DemoConfigPath()
	return home(filepath.Dir(config)), err
}

func (h home) controlSocket() string { return filepath.Join(string(h), "control.sock") }

// Streams are where the demo prints.
type Streams struct {
	Out, Err io.Writer
}
