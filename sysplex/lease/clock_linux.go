package lease

import "golang.org/x/sys/unix"

// Now reads this host's clock.
func Now() Instant {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &now); err != nil {
		panic(err) // Every kernel that Go supports has this clock.
	}
	return Instant(now.Nano())
}
