package guard

import (
	"sync"
	"time"

	"github.com/sysplex/sysplex/resources/proctree"
)

// fuse kills the exclusive processes at the deadline, whatever the guard's main goroutine is doing.
//
// That goroutine changes addresses, and so waits for kernel locks that anybody on the host can hold for
// long. The dead man's timer is no help then: a process cannot end while a thread of it waits like that.
// Nothing that may block is done under the fuse's own lock.
type fuse struct {
	mu sync.Mutex
	// deadline is zero while there is no lease.
	deadline time.Duration
	trees    map[serial]proctree.ID
	wires    map[*proctree.Tripwire]bool
}

func newFuse() *fuse {
	return &fuse{trees: map[serial]proctree.ID{}, wires: map[*proctree.Tripwire]bool{}}
}

func (f *fuse) change(edit func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	edit()
}

func (f *fuse) due() bool { return f.deadline != 0 && Now() >= f.deadline }

// extend moves the deadline, unless that has passed.
func (f *fuse) extend(deadline time.Duration) (inTime bool) {
	f.change(func() {
		if inTime = !f.due(); inTime {
			f.deadline = deadline
		}
	})
	return inTime
}

// reset is for after a lapse, when the work of that lease has been dealt with.
func (f *fuse) reset() {
	f.change(func() {
		f.deadline = 0
		clear(f.trees)
	})
}

// blowIfDue trips the wires first, because killing a control group takes one of those locks too.
func (f *fuse) blowIfDue() {
	var trees []proctree.ID
	f.change(func() {
		if !f.due() {
			return
		}
		for wire := range f.wires {
			wire.Trip()
		}
		for _, tree := range f.trees {
			trees = append(trees, tree)
		}
	})
	for _, tree := range trees {
		tree.Kill()
	}
}

func (f *fuse) connect(wire *proctree.Tripwire) { f.change(func() { f.wires[wire] = true }) }

func (f *fuse) disarm(wire *proctree.Tripwire) {
	f.change(func() { delete(f.wires, wire) })
	wire.Disarm()
}
