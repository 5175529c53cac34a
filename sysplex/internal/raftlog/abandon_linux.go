package raftlog

import (
	"os"

	"golang.org/x/sys/unix"
)

// abandon releases a file that bbolt could not close. Its mapping would otherwise keep the lock.
func abandon(file *os.File) {
	if file != nil {
		_ = unix.Flock(int(file.Fd()), unix.LOCK_UN)
		file.Close()
	}
}
