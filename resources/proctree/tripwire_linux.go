package proctree

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// Tripwire makes the kernel kill a process group when this process ends, however it ends.
//
// It is a pipe whose ends both ask for a signal on any activity, with SIGKILL as the signal and the
// group as its receiver. Closing either end is activity for the other. The kernel holds the group
// itself and not its number, so a reused number is never hit.
type Tripwire struct{ ends [2]int }

// An ending process releases its highest descriptors first. Tripwires go above the
// sockets, some of which take tens of milliseconds to close.
const lowestTripwireFD = 64

// NewTripwire arms a tripwire for a process group.
func NewTripwire(group int) (*Tripwire, error) {
	var pipe [2]int
	if err := unix.Pipe2(pipe[:], unix.O_CLOEXEC); err != nil {
		return nil, fmt.Errorf("arming process group %d: %w", group, err)
	}
	defer unix.Close(pipe[0])
	defer unix.Close(pipe[1])
	wire := &Tripwire{ends: [2]int{-1, -1}}
	for i, fd := range pipe {
		var moved error
		wire.ends[i], moved = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, lowestTripwireFD)
		err := errors.Join(moved, control(fd, unix.F_SETOWN, -group), control(fd, unix.F_SETSIG, int(unix.SIGKILL)), control(fd, unix.F_SETFL, unix.O_ASYNC))
		if err != nil {
			wire.Disarm()
			return nil, fmt.Errorf("arming process group %d: %w", group, err)
		}
	}
	return wire, nil
}

// Armed tells whether the group still has a member.
func (t *Tripwire) Armed() bool {
	owner, err := unix.FcntlInt(uintptr(t.ends[0]), unix.F_GETOWN, 0)
	// A small group number comes back looking like an error.
	return err != nil || owner != 0
}

// Trip kills the group now.
func (t *Tripwire) Trip() {
	_, _ = unix.Write(t.ends[1], []byte{0}) // a pipe of our own, far from full
}

// Disarm takes the tripwire away without setting it off.
func (t *Tripwire) Disarm() {
	for _, fd := range t.ends {
		_ = control(fd, unix.F_SETFL, 0) // fails only for an end that was never opened
	}
	for _, fd := range t.ends {
		unix.Close(fd)
	}
}

func control(fd, command, value int) error {
	_, err := unix.FcntlInt(uintptr(fd), command, value)
	return err
}
