package vipa

import (
	"time"

	"golang.org/x/sys/unix"
)

// Now reads CLOCK_BOOTTIME, on which deadlines are given. All processes of a host share it,
// nobody can set it, and it runs on while the host is suspended.
func Now() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &now); err != nil {
		panic(err) // every supported kernel has this clock
	}
	return time.Duration(now.Nano())
}
