package doctor

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	mostSyncs = 30
	syncTime  = 2 * time.Second
	// A renewal waits for several syncs in a row, and may have to outlast an election too.
	syncsPerLease = 10
)

func disk(folder string, lease time.Duration) Finding {
	times, err := timeSyncs(folder)
	if err != nil {
		return Finding{"fsync", Problem, fmt.Sprintf("cannot write in %s: %v", folder, err), "Name a folder that the node's user may write to, on a disk with free space."}
	}
	var filesystem unix.Statfs_t
	if unix.Statfs(folder, &filesystem) == nil && filesystem.Type == unix.TMPFS_MAGIC {
		return Finding{"fsync", Warning, folder + " is in memory, so a reboot loses the store", "Keep the system's folder on a disk."}
	}
	return judgeSyncs(times, lease)
}

func judgeSyncs(times []time.Duration, lease time.Duration) Finding {
	slices.Sort(times)
	median, slowest, limit := times[len(times)/2], times[len(times)-1], lease/syncsPerLease
	detail := fmt.Sprintf("median %v and slowest %v of %d; a lease of %v allows %v",
		median.Round(time.Microsecond), slowest.Round(time.Microsecond), len(times), lease, limit)
	remedy := fmt.Sprintf("Give the system's folder a faster or quieter disk, or use a lease of at least %v.", (syncsPerLease*slowest).Truncate(time.Second)+time.Second)
	switch {
	case median > limit:
		return Finding{"fsync", Problem, detail, remedy}
	case slowest > limit:
		return Finding{"fsync", Warning, detail, remedy}
	}
	return Finding{"fsync", OK, detail, ""}
}

// timeSyncs appends pages to a file that has no name, and so leaves nothing behind.
func timeSyncs(folder string) (times []time.Duration, err error) {
	file, err := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, 0o600)
	if errors.Is(err, unix.EOPNOTSUPP) {
		if file, err = os.CreateTemp(folder, ".doctor"); err == nil {
			err = os.Remove(file.Name())
		}
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	page := make([]byte, os.Getpagesize())
	for first := time.Now(); err == nil && len(times) < mostSyncs && (times == nil || time.Since(first) < syncTime); {
		began := time.Now()
		if _, err = file.Write(page); err == nil {
			err = file.Sync()
		}
		times = append(times, time.Since(began))
	}
	return times, err
}
