package proctree

import (
	"os"
	"os/signal"
	"runtime"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// Program is what a tree starts.
type Program struct {
	Path        string
	Args        []string
	Environment []string
	Folder      string
	// Credential is nil to run as the caller.
	Credential *syscall.Credential
}

// spawn starts the program as the leader of a new session, so that it can never leave its process group.
func (p *Program) spawn(output *os.File, in cgroup, onParentDeath syscall.Signal) (Process, error) {
	input, err := os.Open(os.DevNull)
	if err != nil {
		return Process{}, err
	}
	defer input.Close()
	sys := &syscall.SysProcAttr{Setsid: true, Credential: p.Credential, Pdeathsig: onParentDeath}
	if in != "" {
		// Being born in the cgroup leaves no gap, and saves the RCU grace period of a migration.
		folder, err := os.Open(string(in))
		if err != nil {
			return Process{}, err
		}
		defer folder.Close()
		sys.UseCgroupFD, sys.CgroupFD = true, int(folder.Fd())
	}
	files := []uintptr{input.Fd(), output.Fd(), output.Fd()}
	return forkExec(p.Path, p.Args, &syscall.ProcAttr{Dir: p.Folder, Env: p.Environment, Files: files, Sys: sys})
}

func forkExec(path string, args []string, attr *syscall.ProcAttr) (Process, error) {
	keepIgnoringToSelf()
	restore := keepPriorityToSelf()
	pid, err := syscall.ForkExec(path, args, attr)
	restore()
	if err != nil {
		return Process{}, err
	}
	process, err := Find(pid)
	if err != nil {
		// A child that cannot be followed must not run.
		_ = syscall.Kill(pid, syscall.SIGKILL)
		_, _ = syscall.Wait4(pid, nil, 0, nil)
	}
	return process, err
}

// keepIgnoringToSelf discards the signals that nohup or a shell's "&" has made this process ignore.
// Children would inherit the ignoring, and be deaf to a stop or reload. The Go runtime catches the other signals anyway.
var keepIgnoringToSelf = sync.OnceFunc(func() {
	for _, inherited := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(inherited) {
			signal.Notify(make(chan os.Signal, 1), inherited)
		}
	}
})

// keepPriorityToSelf keeps a real-time priority or a negative nice value from the children that this goroutine starts until restore.
// The flag cannot stay set, because it would also demote the threads that the Go runtime starts.
func keepPriorityToSelf() (restore func()) {
	runtime.LockOSThread()
	own, err := unix.SchedGetAttr(0, 0)
	if err != nil || own.Priority == 0 && own.Nice >= 0 {
		return runtime.UnlockOSThread
	}
	selfish := *own
	selfish.Flags |= unix.SCHED_FLAG_RESET_ON_FORK
	_ = unix.SchedSetAttr(0, &selfish, 0) // takes no privilege
	return func() {
		_ = unix.SchedSetAttr(0, own, 0) // without the privilege the flag stays
		runtime.UnlockOSThread()
	}
}
