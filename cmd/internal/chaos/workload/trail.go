package workload

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// A Mark is one line of a trail: a process was running. The lines are in the kernel's order.
type Mark struct {
	// Name is the application or the job, and Epoch its activation or attempt.
	Name   string
	Epoch  uint64
	System string
	// Process tells the runs of one epoch apart.
	Process string
	Time    time.Time
}

func (m Mark) line() string {
	return fmt.Sprintln(m.Name, m.Epoch, m.System, m.Process, m.Time.UnixNano())
}

// ReadTrail reads the marks of a file.
func ReadTrail(path string) ([]Mark, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var marks []Mark
	for line := range strings.Lines(string(data)) {
		if !strings.HasSuffix(line, "\n") {
			break // still being written
		}
		var m Mark
		var nanoseconds int64
		if _, err := fmt.Sscan(line, &m.Name, &m.Epoch, &m.System, &m.Process, &nanoseconds); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, len(marks)+1, err)
		}
		m.Time = time.Unix(0, nanoseconds)
		marks = append(marks, m)
	}
	return marks, nil
}
