package proctree

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// cgroup is a folder in the version 2 hierarchy.
type cgroup string

const cgroupPrefix = "sysplex-"

// ownCgroup finds the cgroup of this process. It is empty if the hierarchy is not mounted where systems put it.
func ownCgroup() cgroup {
	data, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(data)) {
		own, ok := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "0::")
		if !ok {
			continue
		}
		for _, mount := range []string{"/sys/fs/cgroup", "/sys/fs/cgroup/unified"} {
			var stat unix.Statfs_t
			folder := path.Join(mount, own)
			if unix.Statfs(folder, &stat) == nil && stat.Type == unix.CGROUP2_SUPER_MAGIC {
				return cgroup(folder)
			}
		}
	}
	return ""
}

// OwnCgroup is the folder below which a host would make its cgroups, or empty.
func OwnCgroup() string { return string(ownCgroup()) }

func (c cgroup) file(name string) string { return path.Join(string(c), name) }

// claim creates the cgroup and locks it, which tells it from one that a dead owner left.
func (c cgroup) claim() (*os.File, error) {
	if err := os.MkdirAll(string(c), 0o755); err != nil {
		return nil, err
	}
	folder, err := os.Open(string(c))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(unix.Flock(int(folder.Fd()), unix.LOCK_SH), unix.Access(c.file("cgroup.kill"), unix.W_OK)); err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	// The start of a program that cannot exist gets as far as exec only if the kernel lets us clone into it.
	attr := &syscall.ProcAttr{Sys: &syscall.SysProcAttr{UseCgroupFD: true, CgroupFD: int(folder.Fd())}}
	if _, err := syscall.ForkExec(os.DevNull+"/none", []string{"none"}, attr); !errors.Is(err, syscall.ENOTDIR) {
		return nil, errors.Join(err, folder.Close())
	}
	return folder, nil
}

// removeAbandoned removes the empty cgroups that systems left here when they were killed for good.
func (c cgroup) removeAbandoned() {
	entries, _ := os.ReadDir(string(c))
	for _, entry := range entries {
		owner, ours := strings.CutPrefix(entry.Name(), cgroupPrefix)
		if !ours || len(owner) != ownerLength || strings.Trim(owner, "0123456789abcdef") != "" {
			continue
		}
		other := cgroup(c.file(entry.Name()))
		if folder, err := os.Open(string(other)); err == nil {
			if unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil && !other.populated() {
				other.remove()
			}
			folder.Close()
		}
	}
}

// populated is false only if the cgroup is seen to be empty or gone.
func (c cgroup) populated() bool {
	events, err := os.ReadFile(c.file("cgroup.events"))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENODEV) {
		return false
	}
	return !bytes.Contains(events, []byte("populated 0"))
}

func (c cgroup) kill() {
	if file, err := os.OpenFile(c.file("cgroup.kill"), os.O_WRONLY, 0); err == nil {
		_, _ = file.WriteString("1") // the caller looks at the effect
		file.Close()
	}
}

// family lists the cgroup and those that its programs have made below it, parents first.
func (c cgroup) family() []cgroup {
	family := []cgroup{c}
	entries, _ := os.ReadDir(string(c))
	for _, entry := range entries {
		if entry.IsDir() {
			family = append(family, cgroup(c.file(entry.Name())).family()...)
		}
	}
	return family
}

func (c cgroup) members() []processStat {
	var members []processStat
	for _, group := range c.family() {
		data, _ := os.ReadFile(group.file("cgroup.procs"))
		for _, pid := range parsePIDs(strings.Fields(string(data))) {
			if stat, err := readStat(pid); err == nil {
				members = append(members, stat)
			}
		}
	}
	return members
}

func (c cgroup) remove() {
	if unix.Rmdir(string(c)) == nil {
		return
	}
	for _, group := range slices.Backward(c.family()) {
		_ = unix.Rmdir(string(group)) // one that is still in use is left to the next sweep
	}
}
