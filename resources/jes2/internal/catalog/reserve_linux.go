package catalog

import (
	"context"
	"errors"
	"hash/fnv"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// reservations is the file whose byte ranges stand for data set names. The kernel releases them
// when a job dies, and a shared file system makes them hold across systems.
const reservations = ".enq"

// Reserve takes the data sets for a job: for it alone where exclusive is true, and otherwise shared.
// It calls waiting with each name that another job has. Closing the result releases all.
func (c *Catalog) Reserve(ctx context.Context, exclusive map[string]bool, waiting func(name string)) (io.Closer, error) {
	file, err := c.open(reservations, os.O_RDWR|os.O_CREATE)
	if errors.Is(err, fs.ErrPermission) { // the folder is one that jobs only read
		file, err = c.root.OpenFile(reservations, os.O_RDWR|os.O_CREATE|unix.O_NONBLOCK, fileMode)
	}
	if err != nil {
		return nil, err
	}
	// All jobs take names in one order, so that none can wait for another that waits for it.
	for _, name := range slices.Sorted(maps.Keys(exclusive)) {
		if err := lock(ctx, file, name, exclusive[name], waiting); err != nil {
			file.Close()
			return nil, err
		}
	}
	return file, nil
}

func lock(ctx context.Context, file *os.File, name string, exclusive bool, waiting func(string)) error {
	const retry = 50 * time.Millisecond // a blocking lock could not be cancelled
	hash := fnv.New64a()
	hash.Write([]byte(name))
	request := unix.Flock_t{Type: unix.F_RDLCK, Start: int64(hash.Sum64() >> 2), Len: 1}
	if exclusive {
		request.Type = unix.F_WRLCK
	}
	for first := true; ; first = false {
		if err := unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &request); !errors.Is(err, unix.EAGAIN) {
			return err
		}
		if first {
			waiting(name)
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(retry):
		}
	}
}
