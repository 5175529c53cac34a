package lab

import (
	"fmt"
	"os"
	"runtime"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// A namespace is a network namespace without a name: it lasts while a descriptor, a socket or a
// process refers to it.
type namespace struct {
	file    *os.File
	netlink *netlink.Handle
}

func newNamespace() (*namespace, error) {
	ns := new(namespace)
	err := onSpareThread(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		if ns.file, err = os.Open("/proc/thread-self/ns/net"); err != nil {
			return err
		}
		if ns.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
			ns.file.Close()
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("making a network namespace: %w", err)
	}
	return ns, nil
}

func (ns *namespace) fd() int { return int(ns.file.Fd()) }

// do runs f inside the namespace.
func (ns *namespace) do(f func() error) error {
	return onSpareThread(func() error {
		if err := unix.Setns(ns.fd(), unix.CLONE_NEWNET); err != nil {
			return fmt.Errorf("entering a network namespace: %w", err)
		}
		return f()
	})
}

// duplicate returns a reference that outlives ns, good only for do and close.
func (ns *namespace) duplicate() (*namespace, error) {
	fd, err := unix.FcntlInt(ns.file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return &namespace{file: os.NewFile(uintptr(fd), ns.file.Name())}, nil
}

func (ns *namespace) close() {
	if ns.netlink != nil {
		ns.netlink.Close()
	}
	ns.file.Close()
}

// onSpareThread runs f on a thread that ends afterwards. Root of a user namespace may leave the
// machine's network namespace but not return to it, so a thread that has left cannot be used again.
func onSpareThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread never ends. While it is held here, the next try gets another.
			defer runtime.UnlockOSThread()
			done <- onSpareThread(f)
			return
		}
		done <- f()
	}()
	return <-done
}
