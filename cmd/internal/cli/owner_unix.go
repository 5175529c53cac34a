//go:build unix

package cli

import (
	"io/fs"
	"os"
	"syscall"
)

// keepOwner gives a file the user of the one that it is to replace, and its group if that has any rights.
func keepOwner(file *os.File, old fs.FileInfo) error {
	owner, group := old.Sys().(*syscall.Stat_t), -1
	if old.Mode().Perm()&0o070 != 0 || os.Geteuid() == 0 {
		group = int(owner.Gid)
	}
	return file.Chown(int(owner.Uid), group)
}
