package proctree

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	reaperName     = "sysplex-tree"
	killTreeSignal = syscall.SIGUSR1
)

// reaperOrder is the one message to a subreaper, after the descriptor for its output.
type reaperOrder struct {
	Program Program
	Cgroup  cgroup
	Keeper  Process
}

// reaperReport is a message from a subreaper: first Started or a failure, then each Reaped, then Empty.
type reaperReport struct {
	Started Process            `json:",omitzero"`
	Errno   syscall.Errno      `json:",omitzero"`
	Failure string             `json:",omitzero"`
	Reaped  int                `json:",omitzero"`
	Status  syscall.WaitStatus `json:",omitzero"`
	Empty   bool               `json:",omitzero"`
}

func init() { ServeHelper(reaperName, serveReaper) }

// reaper is the parent of one program and inherits all its orphans, so it has
// no child exactly when the tree is empty. It outlives the process that started it.
type reaper struct {
	// starting keeps a kill from overlooking a program that is being started.
	starting sync.Mutex
	started  bool
	cgroup   cgroup
}

func serveReaper(socket *os.File) {
	var r reaper
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, killTreeSignal, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
	go func() {
		for received := range signals {
			if received == killTreeSignal {
				r.killTree()
			}
		}
	}()
	var order reaperOrder
	if receiveOutput(socket) != nil || json.NewDecoder(socket).Decode(&order) != nil {
		return
	}
	reports := json.NewEncoder(socket)
	report := func(message reaperReport) { _ = reports.Encode(message) } // the listener may be dead
	main, err := r.start(order)
	if err != nil {
		errno, _ := errors.AsType[syscall.Errno](err)
		report(reaperReport{Errno: errno, Failure: err.Error()})
	} else {
		report(reaperReport{Started: main})
	}
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, syscall.WALL, nil)
		if errors.Is(err, syscall.ECHILD) {
			report(reaperReport{Empty: true})
			return
		}
		if err == nil {
			report(reaperReport{Reaped: pid, Status: status})
		}
	}
}

// sendOutput gives a subreaper the file that it and its program write to.
func sendOutput(socket, output *os.File) error {
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	failure := raw.Control(func(fd uintptr) {
		err = unix.Sendmsg(int(fd), []byte{0}, unix.UnixRights(int(output.Fd())), nil, unix.MSG_NOSIGNAL)
	})
	return cmp.Or(failure, os.NewSyscallError("sendmsg", err))
}

// receiveOutput makes what sendOutput sent the standard error.
func receiveOutput(socket *os.File) error {
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	control, length := make([]byte, unix.CmsgSpace(4)), 0
	if failure := raw.Read(func(fd uintptr) bool {
		_, length, _, _, err = unix.Recvmsg(int(fd), make([]byte, 1), control, unix.MSG_CMSG_CLOEXEC)
		return !errors.Is(err, unix.EAGAIN)
	}); failure != nil || err != nil {
		return cmp.Or(failure, err)
	}
	messages, err := unix.ParseSocketControlMessage(control[:length])
	if err != nil || len(messages) != 1 {
		return errors.New("no descriptor came")
	}
	fds, err := unix.ParseUnixRights(&messages[0])
	if err != nil || len(fds) != 1 {
		return errors.New("no descriptor came")
	}
	defer unix.Close(fds[0])
	return unix.Dup3(fds[0], unix.Stderr, 0)
}

func (r *reaper) start(order reaperOrder) (Process, error) {
	r.starting.Lock()
	defer r.starting.Unlock()
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return Process{}, os.NewSyscallError("prctl", err)
	}
	if order.Keeper.PID != 0 {
		if !order.Keeper.Alive() {
			return Process{}, errors.New("the process that keeps it has ended")
		}
		go func() {
			order.Keeper.Wait()
			r.killTree()
		}()
	}
	main, err := order.Program.spawn(os.Stderr, order.Cgroup, syscall.SIGKILL)
	if err != nil {
		return Process{}, err
	}
	r.started, r.cgroup = true, order.Cgroup
	// If this process is killed, the program's group goes with it. Without the tripwire,
	// the program alone does, and the rest is found by its cgroup or mark.
	_, _ = NewTripwire(main.PID)
	return main, nil
}

// killTree kills until the process exits, which it does once it has no child.
func (r *reaper) killTree() {
	r.starting.Lock()
	if !r.started {
		syscall.Exit(0)
	}
	if r.cgroup != "" {
		r.cgroup.kill()
	}
	pollUntil(nil, func() bool {
		killAll(descendants(os.Getpid()))
		return false
	})
}
