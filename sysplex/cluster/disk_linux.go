package cluster

import "golang.org/x/sys/unix"

func freeBytes(path string) (free uint64, known bool) {
	var usage unix.Statfs_t
	err := unix.Statfs(path, &usage)
	return usage.Bavail * uint64(usage.Bsize), err == nil && usage.Blocks > 0
}
