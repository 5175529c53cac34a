package rig

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

const (
	disksFolder = "disks"
	// diskBytes is well above what a node warns of. The image is sparse.
	diskBytes = 512 << 20
	loopMajor = 7
)

// The requests of linux/fs.h and linux/ext4.h.
const (
	ioctlFreeze        = 0xc0045877
	ioctlThaw          = 0xc0045878
	ioctlShutdown      = 0x8004587d
	shutdownNoLogFlush = 2
)

// A Disk is an ext4 file system on a loop device.
type Disk struct{ path string }

func newDisk(path string) (*Disk, error) {
	d := &Disk{path}
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(d.image(), nil, 0o600), os.Truncate(d.image(), diskBytes)); err != nil {
		return nil, err
	}
	if err := run("mkfs.ext4", "-q", "-m0", "-b4096", "-N32768", "-Jsize=4", d.image()); err != nil {
		return nil, err
	}
	return d, d.mount()
}

func (d *Disk) image() string  { return d.path + ".img" }
func (d *Disk) filler() string { return filepath.Join(d.path, "filler") }

func (d *Disk) mount() error {
	if err := os.Mkdir(d.path, 0o755); err != nil {
		return err
	}
	// The image has no cache to flush. Each trip through a kernel worker is slow on a busy machine.
	return run("mount", "-t", "ext4", "-o", "loop,noinit_itable,nobarrier,dioread_lock,noatime", d.image(), d.path)
}

var errNotMounted = errors.New("no loop file system is mounted there")

// control acts on the disk, and never on the file system that it is mounted in.
func (d *Disk) control(act func(fd int) error) error {
	root, err := os.Open(d.path)
	if err != nil {
		return err
	}
	defer root.Close()
	var own, parent unix.Stat_t
	if err := errors.Join(unix.Fstat(int(root.Fd()), &own), unix.Stat(filepath.Dir(d.path), &parent)); err != nil {
		return err
	}
	if own.Dev == parent.Dev || unix.Major(own.Dev) != loopMajor {
		return fmt.Errorf("%s: %w", d.path, errNotMounted)
	}
	return act(int(root.Fd()))
}

func (d *Disk) sync() error { return d.control(unix.Syncfs) }

// Touch writes a little, and waits until the disk has it.
func (d *Disk) Touch() error {
	file, err := os.OpenFile(filepath.Join(d.path, "touched"), os.O_WRONLY|os.O_CREATE|unix.O_DSYNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString("touched")
	return errors.Join(err, file.Close())
}

// Stall blocks every write until Resume.
func (d *Disk) Stall() error {
	return d.control(func(fd int) error { return unix.IoctlSetInt(fd, ioctlFreeze, 0) })
}

// Resume ends a stall, if there is one.
func (d *Disk) Resume() error {
	err := d.control(func(fd int) error { return unix.IoctlSetInt(fd, ioctlThaw, 0) })
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errNotMounted) {
		return nil
	}
	return err
}

// Fill takes every free block until Free.
func (d *Disk) Fill() error {
	return d.control(func(int) error {
		file, err := os.Create(d.filler())
		if err != nil {
			return err
		}
		defer file.Close()
		for size, step := int64(0), int64(diskBytes); step >= 4096; {
			switch err := unix.Fallocate(int(file.Fd()), 0, size, step); {
			case err == nil:
				size += step
			case errors.Is(err, unix.ENOSPC):
				step /= 16
			case !errors.Is(err, unix.EINTR):
				return err
			}
		}
		return nil
	})
}

// Free undoes Fill.
func (d *Disk) Free() error { return errors.Join(os.Remove(d.filler()), d.sync()) }

// losePower leaves what the journal and the data blocks held, and mounts that again.
func (d *Disk) losePower() error {
	if err := d.control(func(fd int) error { return unix.IoctlSetPointerInt(fd, ioctlShutdown, shutdownNoLogFlush) }); err != nil {
		return err
	}
	if err := whileBusy(func() error { return unix.Unmount(d.path, 0) }); err != nil {
		return fmt.Errorf("unmounting %s: %w", d.path, err)
	}
	// Removing the folder also detaches the disk in any mount namespace that was copied from this one.
	if err := os.Remove(d.path); err != nil {
		return err
	}
	// A container that has ended keeps its mounts for a moment, and with them the dead file system.
	if err := whileBusy(d.checkDetached); err != nil {
		return fmt.Errorf("detaching %s: %w", d.image(), err)
	}
	return d.mount()
}

func (d *Disk) checkDetached() error {
	files, err := filepath.Glob("/sys/block/loop*/loop/backing_file")
	for _, file := range files {
		if backing, _ := os.ReadFile(file); string(backing) == d.image()+"\n" {
			return unix.EBUSY
		}
	}
	return err
}

func whileBusy(try func() error) error {
	for end := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		if err := try(); !errors.Is(err, unix.EBUSY) || time.Now().After(end) {
			return err
		}
	}
}
