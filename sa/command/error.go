package command

import (
	"errors"
	"fmt"
)

var (
	// ErrUsage marks a command that is wrongly written or names something that does not exist.
	ErrUsage = errors.New("bad usage")
	// ErrRefused marks a command that is well written but cannot be carried out now.
	ErrRefused = errors.New("refused")
	// ErrUnknown marks a line that is none of this package's commands. It is an ErrUsage too.
	ErrUnknown = fmt.Errorf("unknown command: %w", ErrUsage)
)

// failure shows only its text, and matches its kind.
type failure struct {
	kind error
	text string
}

func (f *failure) Error() string { return f.text }
func (f *failure) Unwrap() error { return f.kind }

func usage(format string, args ...any) error {
	return &failure{ErrUsage, fmt.Sprintf(format, args...)}
}

func refused(format string, args ...any) error {
	return &failure{ErrRefused, fmt.Sprintf(format, args...)}
}

func unknown(format string, args ...any) error {
	return &failure{ErrUnknown, fmt.Sprintf(format, args...)}
}
