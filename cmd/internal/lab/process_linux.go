package lab

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A Process is a live process on a host.
type Process struct {
	PID     int
	Parent  int
	Command []string
	// Stopped is true between SIGSTOP and SIGCONT.
	Stopped bool

	// started tells the process from a later one with the same id.
	started string
}

// Signal sends a signal to the process, and never to another that got its id. It is no error that
// the process has ended.
func (p Process) Signal(signal unix.Signal) error {
	// On Linux the handle is a pidfd, which keeps meaning the process that is checked next.
	handle, err := os.FindProcess(p.PID)
	if err != nil {
		return err
	}
	defer func() { _ = handle.Release() }()
	if !p.Alive() {
		return nil
	}
	if err := handle.Signal(signal); !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return nil
}

// Alive tells whether any thread of the process is left.
func (p Process) Alive() bool {
	now, alive := readProcess(p.PID)
	return alive && now.started == p.started
}

// readProcess reads all but the command.
func readProcess(pid int) (p Process, alive bool) {
	// Positions in /proc/PID/stat, counted from the end of the program's name.
	const state, parent, threads, started = 0, 1, 17, 19
	stat := readProc(pid, "stat")
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= started {
		return p, false
	}
	p = Process{PID: pid, Stopped: strings.EqualFold(fields[state], "T"), started: fields[started]}
	p.Parent, _ = strconv.Atoi(fields[parent])
	// The main thread may be a zombie while the others still hold the process's files and locks.
	ended := fields[state] == "X" || fields[state] == "Z" && fields[threads] == "1"
	return p, !ended
}

// readProc returns nothing for a process that has ended or is not ours to read.
func readProc(pid int, name string) []byte {
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
	return data
}

// labMark begins the environment entry of every process started in the lab that has this folder.
func labMark(dir string) string { return "SYSPLEX_LAB=" + dir + ":" }

// residents picks the processes of a host: those in its namespace or, where it has none, those
// whose environment has its mark, and their descendants.
type residents struct {
	namespace os.FileInfo
	mark      string
}

// ProcessesWith lists the processes that have an entry with this prefix in their environment, and
// their descendants.
func ProcessesWith(prefix string) ([]Process, error) { return residents{mark: prefix}.list() }

// residentsOf is valid while the namespace's file stays open: the kernel reuses its identity later.
func residentsOf(namespace *os.File) (residents, error) {
	info, err := namespace.Stat()
	return residents{namespace: info}, err
}

func (r residents) includes(pid int) bool {
	if r.namespace != nil {
		info, err := os.Stat(fmt.Sprintf("/proc/%d/ns/net", pid))
		return err == nil && os.SameFile(info, r.namespace)
	}
	for ; pid > 1; pid = parentOf(pid) {
		for entry := range strings.SplitSeq(string(readProc(pid, "environ")), "\x00") {
			if strings.HasPrefix(entry, r.mark) {
				return true
			}
		}
	}
	return false
}

func parentOf(pid int) int {
	p, _ := readProcess(pid)
	return p.Parent
}

func (r residents) list() ([]Process, error) {
	entries, err := os.ReadDir("/proc")
	if err != nil {
		return nil, err
	}
	var processes []Process
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || pid == os.Getpid() || !r.includes(pid) {
			continue
		}
		// Asking again shows that what was read is not of a stranger who got the id in between.
		if p, alive := readProcess(pid); alive && r.includes(pid) {
			p.Command = strings.Split(strings.TrimSuffix(string(readProc(pid, "cmdline")), "\x00"), "\x00")
			processes = append(processes, p)
		}
	}
	return processes, nil
}

func (r residents) signal(signal unix.Signal) ([]Process, error) {
	processes, err := r.list()
	for _, p := range processes {
		err = errors.Join(err, p.Signal(signal))
	}
	return processes, err
}

// stop returns when a pass finds no process that the pass before had not signalled. It cannot wait
// to see them all stopped, since a parent inside vfork never is.
func (r residents) stop() error {
	var known []Process
	return repeat("stop", func() (done bool, err error) {
		found, err := r.signal(unix.SIGSTOP)
		done = slices.EqualFunc(found, known, func(a, b Process) bool { return a.PID == b.PID })
		known = found
		return done, err
	})
}

// kill returns when every process has ended. It stops them first, so that none sees another die.
func (r residents) kill() error {
	if err := r.stop(); err != nil {
		return err
	}
	var dying []Process
	return repeat("end", func() (done bool, err error) {
		found, err := r.signal(unix.SIGKILL)
		dying = append(slices.DeleteFunc(dying, func(p Process) bool { return !p.Alive() }), found...)
		return len(dying) == 0, err
	})
}

func repeat(verb string, pass func() (done bool, err error)) error {
	const patience = 30 * time.Second
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if done, err := pass(); done || err != nil {
			return err
		}
	}
	return fmt.Errorf("a host's processes did not %s within %v", verb, patience)
}
