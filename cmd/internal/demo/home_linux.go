package demo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
)

// claim makes this the user's only demo, and removes what a killed one left. Closing the result
// gives the claim up.
func (h home) claim() (*os.File, error) {
	if err := os.MkdirAll(string(h), 0o700); err != nil {
		return nil, fmt.Errorf("the demo needs a folder of its own (XDG_CACHE_HOME chooses another): %w", err)
	}
	folder, err := os.Open(string(h))
	if err != nil {
		return nil, err
	}
	if err = lock(folder); err == nil {
		err = h.clear()
	}
	if err != nil {
		folder.Close()
		return nil, err
	}
	return folder, nil
}

// lock waits a little, since a demo that was just ended may still be clearing up.
func lock(folder *os.File) error {
	for deadline := time.Now().Add(2 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); !errors.Is(err, unix.EWOULDBLOCK) {
			return err
		}
	}
	return errors.New("a demo is already running for this user: end it with Ctrl-C first")
}

// clear removes everything in the folder. Each folder in it is a lab's.
func (h home) clear() error {
	entries, err := os.ReadDir(string(h))
	for _, entry := range entries {
		remove := os.RemoveAll
		if entry.IsDir() {
			remove = lab.Sweep
		}
		err = errors.Join(err, remove(filepath.Join(string(h), entry.Name())))
	}
	return err
}

// publish lets operator commands find the demo. They get a link into the lab's folder, which leads
// nowhere once the lab is gone, however the demo ended.
func publish(config client.Config, labDir string) error {
	link, err := wire.DemoConfigPath()
	if err != nil {
		return err
	}
	data, err := config.Marshal()
	if err != nil {
		return err
	}
	file := filepath.Join(labDir, filepath.Base(link))
	if err := os.WriteFile(file, data, 0o600); err != nil {
		return err
	}
	return os.Symlink(file, link)
}
