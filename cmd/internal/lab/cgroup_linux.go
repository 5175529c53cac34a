package lab

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A cgroup is the folder of a version 2 control group, or empty where none can be had. A host's
// processes start in one so that the groups which they make go when the host loses power.
type cgroup string

// labCgroup is where the lab with this folder keeps its hosts' groups: below this process's own.
func labCgroup(dir string) cgroup {
	for line := range strings.Lines(string(readProc(os.Getpid(), "cgroup"))) {
		own, unified := strings.CutPrefix(strings.TrimSpace(line), "0::")
		for _, mount := range []string{"/sys/fs/cgroup", "/sys/fs/cgroup/unified"} {
			var stat unix.Statfs_t
			if unified && unix.Statfs(mount, &stat) == nil && stat.Type == unix.CGROUP2_SUPER_MAGIC {
				return cgroup(filepath.Join(mount, own, "sysplex-"+filepath.Base(dir)))
			}
		}
	}
	return ""
}

// makeLabCgroup returns no group unless one can be made and a process started in it.
func makeLabCgroup(dir string) cgroup {
	c := labCgroup(dir)
	if c == "" || os.Mkdir(string(c), 0o755) != nil {
		return ""
	}
	// No such program can exist, but the attempt finds that out only if the fork worked.
	trial := &exec.Cmd{Path: "/dev/null/trial", SysProcAttr: new(syscall.SysProcAttr)}
	if !errors.Is(c.start(trial), unix.ENOTDIR) {
		_ = c.remove()
		return ""
	}
	return c
}

func (c cgroup) makeChild(name string) (cgroup, error) {
	if c == "" {
		return "", nil
	}
	path := filepath.Join(string(c), name)
	return cgroup(path), os.MkdirAll(path, 0o755)
}

func (c cgroup) start(cmd *exec.Cmd) error {
	if c != "" {
		folder, err := os.Open(string(c))
		if err != nil {
			return err
		}
		defer folder.Close()
		cmd.SysProcAttr.UseCgroupFD, cmd.SysProcAttr.CgroupFD = true, int(folder.Fd())
	}
	return cmd.Start()
}

// remove removes the group and those below it, waiting for their last processes to leave.
func (c cgroup) remove() error {
	if c == "" {
		return nil
	}
	// This also ends a process that has left its host's namespace. Kernels before 5.14 lack the file.
	_ = os.WriteFile(filepath.Join(string(c), "cgroup.kill"), []byte("1"), 0)
	return repeat("leave their control groups", func() (done bool, err error) {
		var folders []string
		_ = filepath.WalkDir(string(c), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				folders = append(folders, path)
			}
			return nil
		})
		for _, folder := range slices.Backward(folders) {
			if err := unix.Rmdir(folder); err != nil && !errors.Is(err, unix.EBUSY) && !errors.Is(err, unix.ENOENT) {
				return false, err
			}
		}
		return len(folders) == 0, nil
	})
}
