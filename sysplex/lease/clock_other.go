//go:build !linux

package lease

import "time"

var start = time.Now()

// Now reads this process's monotonic clock. Nodes run on Linux only; this lets the operator commands build elsewhere.
func Now() Instant { return Instant(time.Since(start)) }
