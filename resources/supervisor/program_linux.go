package supervisor

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sysplex/sysplex/resources/proctree"
)

// programDriver runs an ordinary program, or a daemon that forks.
type programDriver struct{ *part }

func (d *programDriver) activate() Exit {
	var environment []string
	var notifications *notifySocket
	if d.spec.Up.Notify {
		var err error
		if notifications, err = listenForNotify(d.ended); err != nil {
			return failure(err)
		}
		environment = append(environment, "NOTIFY_SOCKET="+notifications.name())
	}
	ready := d.readiness()
	main, err := d.launch(d.spec.Start, d.spec.PIDFile != "", nil, environment...)
	if err != nil {
		return failure(err)
	}
	if notifications != nil {
		tree := d.tree.ID()
		ready = func(context.Context) bool { return notifications.awaitReady(tree, d.launcher.credential) }
	}
	if d.spec.PIDFile != "" {
		var exit Exit
		if main, exit = d.awaitDaemon(main); !exit.normal() {
			return exit
		}
	}
	d.running(main.PID, ready)
	for {
		select {
		case <-d.stops:
			_ = main.Signal(syscall.SIGTERM) // if it has ended, that comes next
			_ = main.Signal(syscall.SIGCONT) // a stopped process could not act on it
		case command := <-d.passes:
			d.startPass(command, main.PID)
		case <-d.cancelled.Done():
			d.tree.ID().Kill()
			return cancelledExit
		case status := <-main.Ended:
			// A daemon may hand over to a successor, as nginx does when it is upgraded.
			successor, ok := d.namedByPIDFile()
			if !ok || successor.Process == main.Process || d.stopping.raised() {
				return exitOf(status)
			}
			main = successor
			d.emitWhileRunning(Started{main.PID})
		}
	}
}

// awaitDaemon waits until the starter has ended well and the pid file names a member of the tree.
// A stale file names no member, so it can never make us adopt or signal a stranger.
func (d *programDriver) awaitDaemon(starter proctree.Member) (proctree.Member, Exit) {
	limit, cancel := context.WithTimeout(d.cancelled, d.spec.StartLimit)
	defer cancel()
	if exit := await(d.cancelled, starter, d.spec.StartLimit); !exit.normal() {
		return starter, exit
	}
	for began := time.Now(); ; {
		if main, ok := d.namedByPIDFile(); ok {
			d.lapsed()
			return main, Exit{}
		}
		select {
		case <-d.tree.Deserted():
			return starter, Exit{Problem: fmt.Sprintf("it ended without leaving a process that %s names", d.spec.PIDFile)}
		case <-limit.Done():
			return starter, Exit{Problem: fmt.Sprintf("%s does not name any of its processes", d.spec.PIDFile)}
		case <-time.After(pollInterval(began)):
		}
	}
}

func (d *programDriver) namedByPIDFile() (proctree.Member, bool) {
	path := d.spec.PIDFile
	if path == "" {
		return proctree.Member{}, false
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join("/", d.spec.Folder, path)
	}
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return proctree.Member{}, false
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return proctree.Member{}, false
	}
	data, _ := io.ReadAll(io.LimitReader(file, 64))
	first, _, _ := strings.Cut(string(data), "\n")
	pid, err := strconv.Atoi(strings.TrimSpace(first))
	if err != nil {
		return proctree.Member{}, false
	}
	return d.tree.Follow(pid)
}
