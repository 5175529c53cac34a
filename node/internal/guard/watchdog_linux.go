package guard

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const feedInterval = 250 * time.Millisecond

// watchdog resets the host unless it is fed. Its timeout is whatever the device was given.
type watchdog struct{ device *os.File }

func openWatchdog(path string) (*watchdog, error) {
	device, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot use the watchdog: %w", err)
	}
	return &watchdog{device}, nil
}

func (w *watchdog) feed() error { return w.write(".") }

// disarm closes the device in the one way that does not lead to a reset.
func (w *watchdog) disarm() error { return errors.Join(w.write("V"), w.device.Close()) }

func (w *watchdog) write(text string) error {
	_ = w.device.SetWriteDeadline(time.Now().Add(10 * time.Millisecond)) // only a pipe has deadlines, or needs one
	_, err := w.device.WriteString(text)
	return err
}
