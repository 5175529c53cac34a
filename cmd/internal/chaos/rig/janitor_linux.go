package rig

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const janitorName = "sysplex-chaos-janitor"

// The janitor takes over here, so that it works in any binary that can build a rig.
func init() {
	if len(os.Args) != 2 || os.Args[0] != janitorName {
		return
	}
	_, _ = io.Copy(io.Discard, os.Stdin) // any end of the input is the signal
	if err := tidy(os.Args[1]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", janitorName, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// A janitor is a process that thaws and removes a rig's disks, control groups and containers when
// the rig's owner lets go of it, or is killed. The lab's reaper sees to the hosts.
type janitor struct {
	cmd   *exec.Cmd
	input io.Closer
}

func startJanitor(dir string) (*janitor, error) {
	cmd := &exec.Cmd{Path: "/proc/self/exe", Args: []string{janitorName, dir}, Stderr: os.Stderr, SysProcAttr: &syscall.SysProcAttr{Setsid: true}}
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &janitor{cmd, input}, cmd.Start()
}

func (j *janitor) dismiss() error { return errors.Join(j.input.Close(), j.cmd.Wait()) }

func tidy(dir string) error {
	var err error
	entries, _ := os.ReadDir(filepath.Join(dir, disksFolder)) // the rig may not have got that far
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), ".img") {
			disk := &Disk{filepath.Join(dir, disksFolder, entry.Name())}
			err = errors.Join(err, disk.Resume(), throttleOf(dir, entry.Name()).release(cpuHierarchy))
		}
	}
	err = errors.Join(err, removeContainers(dir))
	// This takes the disks along, and their loop devices go with the last use.
	if failure := unix.Unmount(dir, unix.MNT_DETACH); failure != nil && !errors.Is(failure, unix.EINVAL) {
		return errors.Join(err, failure)
	}
	return errors.Join(err, os.Remove(dir))
}
