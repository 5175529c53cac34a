package cli

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// preferHugePages has the next allocations made in huge pages, on a kernel that gives them only on request.
// In a virtual machine, faulting a fresh heap in by 4 KiB takes as long as a short command's work on it.
// The block is never touched, so only the part that is used again takes memory.
func preferHugePages() {
	if unix.Madvise(make([]byte, 64<<20), unix.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
