package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// readInput reads a file that the command line names, or standard input for "-", but no more than
// one byte beyond limit.
func readInput(cmd *cobra.Command, path string, limit int64) ([]byte, error) {
	in := cmd.InOrStdin()
	var data bytes.Buffer
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, badInput(err)
		}
		defer file.Close()
		in = file
		if info, err := file.Stat(); err == nil {
			data.Grow(int(min(info.Size(), limit)) + bytes.MinRead)
		}
	}
	if _, err := data.ReadFrom(io.LimitReader(in, limit+1)); err != nil {
		return nil, badInput(err)
	}
	return data.Bytes(), nil
}

const day = 24 * time.Hour

// parseLength reads a duration, or a whole number of days such as 7d.
func parseLength(text string) (time.Duration, error) {
	if number, ok := strings.CutSuffix(text, "d"); ok {
		days, err := strconv.ParseUint(number, 10, 16)
		return time.Duration(days) * day, err
	}
	return time.ParseDuration(text)
}

// validityFlag is how long a secret can be used.
type validityFlag time.Duration

func addValidityFlag(cmd *cobra.Command, usual time.Duration) *time.Duration {
	cmd.Flags().Var((*validityFlag)(&usual), "valid", "how long it can be used, such as 90m or 30d")
	return &usual
}

func (*validityFlag) Type() string { return "duration" }

func (f *validityFlag) String() string {
	if length := time.Duration(*f); length%day != 0 {
		return length.String()
	}
	return fmt.Sprintf("%dd", time.Duration(*f)/day)
}

func (f *validityFlag) Set(text string) error {
	length, err := parseLength(text)
	if err != nil || length < time.Second {
		return errors.New("write a length of a second or more, such as 90m, 12h or 30d")
	}
	*f = validityFlag(length)
	return nil
}

// timeFlag is a moment in local time, or a length of time before now.
type timeFlag time.Time

func (*timeFlag) Type() string   { return "time" }
func (*timeFlag) String() string { return "" }

func (f *timeFlag) Set(text string) error {
	now := time.Now()
	if ago, err := parseLength(text); err == nil {
		*f = timeFlag(now.Add(-ago.Abs()))
		return nil
	}
	for _, candidate := range []string{text, now.Format("2006-01-02 ") + text} {
		for _, layout := range []string{time.RFC3339Nano, time.DateTime, "2006-01-02 15:04", time.DateOnly} {
			if moment, err := time.ParseInLocation(layout, candidate, time.Local); err == nil {
				*f = timeFlag(moment)
				return nil
			}
		}
	}
	return errors.New("write 10m, 14:30, 2026-01-31 14:30 or an RFC 3339 time")
}
