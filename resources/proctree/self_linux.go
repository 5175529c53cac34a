package proctree

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

const helperSocketFD = 3

// Helper is a child that runs this very binary under another name, in a session of its own.
// Parent and child are always the same release, so what they say to each other needs no version.
type Helper struct {
	Process
	Socket *os.File
	// Ended is closed when the helper has ended.
	Ended <-chan struct{}
}

// StartHelper starts a helper. The label shows in process listings. Output, if any, is its standard error.
func StartHelper(name, label string, environment []string, output *os.File) (*Helper, error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, os.NewSyscallError("socketpair", err)
	}
	defer unix.Close(pair[1])
	socket := os.NewFile(uintptr(pair[0]), name)
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	defer null.Close()
	process, err := forkExec("/proc/self/exe", []string{name, label}, &syscall.ProcAttr{
		Env:   environment,
		Files: []uintptr{null.Fd(), null.Fd(), cmp.Or(output, null).Fd(), helperSocketFD: uintptr(pair[1])},
		Sys:   &syscall.SysProcAttr{Setsid: true},
	})
	if err != nil {
		return nil, errors.Join(os.NewSyscallError("starting "+name, err), socket.Close())
	}
	ended := make(chan struct{})
	go func() {
		process.reap()
		close(ended)
	}()
	return &Helper{Process: process, Socket: socket, Ended: ended}, nil
}

// ServeHelper runs serve and exits, if this process is a helper of that name. Call it from init:
// the helper then starts sooner and stays smaller, because most packages are never initialised.
func ServeHelper(name string, serve func(socket *os.File)) {
	if len(os.Args) != 2 || os.Args[0] != name {
		return
	}
	_ = os.WriteFile("/proc/self/comm", []byte(name), 0) // only for process listings
	syscall.CloseOnExec(helperSocketFD)
	serve(os.NewFile(helperSocketFD, "parent"))
	syscall.Exit(0)
}

// FindHelpers lists the running helpers with this name and label.
func FindHelpers(name, label string) []Process {
	var helpers []Process
	for _, stat := range search("cmdline", name+"\x00"+label+"\x00") {
		helpers = append(helpers, stat.Process)
	}
	return helpers
}
