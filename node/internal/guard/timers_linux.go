package guard

import (
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// alarm rings at a time on CLOCK_BOOTTIME. Go's timers stand still while the host is suspended.
type alarm struct {
	fd    int
	rings chan struct{}
}

// newAlarm calls first before each ring, even if nobody listens.
func newAlarm(first func()) (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_BOOTTIME, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	a := &alarm{fd, make(chan struct{}, 1)}
	go func() {
		file, count := os.NewFile(uintptr(fd), "alarm"), make([]byte, 8)
		for {
			if _, err := file.Read(count); err != nil {
				return
			}
			first()
			select {
			case a.rings <- struct{}{}:
			default: // one is waiting
			}
		}
	}()
	return a, nil
}

func (a *alarm) set(at time.Duration) error {
	return os.NewSyscallError("timerfd_settime", unix.TimerfdSettime(a.fd, unix.TFD_TIMER_ABSTIME, timerSetting(at), nil))
}

func timerSetting(at time.Duration) *unix.ItimerSpec {
	return &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(at))}
}

// deadMan is a POSIX timer that has the kernel send this process SIGKILL, which ends even a stopped one.
type deadMan int32

func newDeadMan() (deadMan, error) {
	const sigevSignal = 0
	event := struct {
		value          uintptr
		signal, notify int32
		_              [56]byte
	}{signal: int32(unix.SIGKILL), notify: sigevSignal}
	var timer deadMan
	if _, _, errno := unix.Syscall(unix.SYS_TIMER_CREATE, unix.CLOCK_BOOTTIME, uintptr(unsafe.Pointer(&event)), uintptr(unsafe.Pointer(&timer))); errno != 0 {
		return 0, os.NewSyscallError("timer_create", errno)
	}
	return timer, nil
}

// set arms the timer, or disarms it if the time is zero.
func (t deadMan) set(at time.Duration) error {
	if _, _, errno := unix.Syscall6(unix.SYS_TIMER_SETTIME, uintptr(t), unix.TIMER_ABSTIME, uintptr(unsafe.Pointer(timerSetting(at))), 0, 0, 0); errno != 0 {
		return os.NewSyscallError("timer_settime", errno)
	}
	return nil
}
