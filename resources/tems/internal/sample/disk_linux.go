package sample

import "golang.org/x/sys/unix"

// measureDisk counts as df does: the blocks kept for root are neither used nor free.
func measureDisk(path string) (Disk, error) {
	var fs unix.Statfs_t
	if err := unix.Statfs(path, &fs); err != nil {
		return Disk{}, err
	}
	used, free := float64(fs.Blocks-fs.Bfree), float64(fs.Bavail)
	return Disk{
		Path: path, UsedPercent: percent(used, used+free), FreeMB: tenths(free * float64(fs.Frsize) / megabyte),
		InodePercent: percent(float64(fs.Files)-float64(fs.Ffree), float64(fs.Files)),
	}, nil
}
