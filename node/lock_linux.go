package node

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/node/internal/layout"
)

// lockFolder keeps a second node, or a repair, out of a system's folder.
// The lock is of the kind that ends with the process, and that no child inherits.
func lockFolder(folder string) (unlock func(), err error) {
	file, err := os.OpenFile(layout.Lock(folder), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}); err != nil {
		file.Close()
		if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
			return nil, fmt.Errorf("%s is in use: its node is running", folder)
		}
		return nil, fmt.Errorf("lock %s: %w", folder, err)
	}
	return func() { file.Close() }, nil
}
