package proctree

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// Process names one process since boot. Unlike a bare process id, it never comes to mean another.
type Process struct {
	PID int `json:"pid"`
	// Born is its start time in clock ticks since boot.
	Born uint64 `json:"born"`
}

type processStat struct {
	Process
	parent, group int
	dead          bool
}

func procFile(pid int, name string) string { return "/proc/" + strconv.Itoa(pid) + "/" + name }

func readStat(pid int) (processStat, error) {
	data, err := os.ReadFile(procFile(pid, "stat"))
	if err != nil {
		return processStat{}, err
	}
	// The fields follow the program's name, which may itself hold spaces and brackets.
	const state, parent, group, threads, born = 0, 1, 2, 17, 19
	fields := strings.Fields(string(data[bytes.LastIndexByte(data, ')')+1:]))
	if len(fields) <= born {
		return processStat{}, fmt.Errorf("process %d: %w", pid, os.ErrProcessDone)
	}
	stat := processStat{Process: Process{PID: pid}}
	stat.parent, _ = strconv.Atoi(fields[parent])
	stat.group, _ = strconv.Atoi(fields[group])
	stat.Born, err = strconv.ParseUint(fields[born], 10, 64)
	// A process whose first thread has ended looks like a zombie while the others still run.
	stat.dead = fields[state] == "X" || fields[state] == "Z" && fields[threads] == "1"
	return stat, err
}

// Find returns the process that has this id now.
func Find(pid int) (Process, error) {
	stat, err := readStat(pid)
	return stat.Process, err
}

// Alive tells whether the process has not yet ended.
func (p Process) Alive() bool {
	stat, err := readStat(p.PID)
	return err == nil && stat.Process == p && !stat.dead
}

// open returns a descriptor that stays with this process even if its id is used again.
func (p Process) open() (int, error) {
	fd, err := unix.PidfdOpen(p.PID, 0)
	if errors.Is(err, unix.ESRCH) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.ENOENT) {
		return -1, os.ErrProcessDone
	}
	if err != nil {
		return -1, os.NewSyscallError("pidfd_open", err)
	}
	if now, err := Find(p.PID); err != nil || now != p {
		unix.Close(fd)
		return -1, os.ErrProcessDone
	}
	return fd, nil
}

// Signal sends a signal. It returns os.ErrProcessDone if the process is gone.
func (p Process) Signal(signal syscall.Signal) error {
	fd, err := p.open()
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	return os.NewSyscallError("pidfd_send_signal", unix.PidfdSendSignal(fd, signal, nil, 0))
}

// Wait blocks until the process has ended, without tying up a thread. It need not be a child.
func (p Process) Wait() {
	if p.waitByEvent() != nil {
		pollUntil(nil, func() bool { return !p.Alive() })
	}
}

func (p Process) waitByEvent() error {
	fd, err := p.open()
	if err != nil {
		return err
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	file := os.NewFile(uintptr(fd), "pidfd")
	defer file.Close()
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Read(func(uintptr) bool {
		for {
			ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			if !errors.Is(err, unix.EINTR) {
				return ready > 0
			}
		}
	})
}

// reap waits for a child and collects its status.
func (p Process) reap() syscall.WaitStatus {
	p.Wait()
	for {
		status := killed
		if _, err := syscall.Wait4(p.PID, &status, 0, nil); !errors.Is(err, syscall.EINTR) {
			return status
		}
	}
}

// killed is the status of a process that SIGKILL ended.
const killed = syscall.WaitStatus(syscall.SIGKILL)

func parsePIDs(words []string) []int {
	var pids []int
	for _, word := range words {
		if pid, err := strconv.Atoi(word); err == nil && pid > 0 {
			pids = append(pids, pid)
		}
	}
	return pids
}

// numberedEntries lists the processes in /proc, or the threads in a task folder.
func numberedEntries(folder string) []int {
	file, err := os.Open(folder)
	if err != nil {
		return nil
	}
	defer file.Close()
	names, _ := file.Readdirnames(0)
	return parsePIDs(names)
}

// possibleChildren narrows down the processes whose parent has to be looked at.
func possibleChildren(pid int) []int {
	if unix.Access("/proc/thread-self/children", unix.R_OK) != nil {
		return numberedEntries("/proc")
	}
	var pids []int
	for _, thread := range numberedEntries(procFile(pid, "task")) {
		data, _ := os.ReadFile(procFile(pid, "task/"+strconv.Itoa(thread)+"/children"))
		pids = append(pids, parsePIDs(strings.Fields(string(data)))...)
	}
	return pids
}

func descendants(pid int) []processStat {
	var found []processStat
	for _, candidate := range possibleChildren(pid) {
		if stat, err := readStat(candidate); err == nil && stat.parent == pid && !stat.dead {
			found = append(append(found, stat), descendants(candidate)...)
		}
	}
	return found
}

// search finds the other live processes whose file in /proc has a NUL-separated word with the prefix.
func search(file, prefix string) []processStat {
	var found []processStat
	for _, pid := range numberedEntries("/proc") {
		stat, err := readStat(pid)
		if err != nil || stat.dead || pid == os.Getpid() {
			continue
		}
		data, _ := os.ReadFile(procFile(pid, file))
		if bytes.HasPrefix(data, []byte(prefix)) || bytes.Contains(data, []byte("\x00"+prefix)) {
			found = append(found, stat)
		}
	}
	return found
}
