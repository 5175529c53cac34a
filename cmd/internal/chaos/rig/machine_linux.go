package rig

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
)

// A Machine is a system's host with its disk. Only one goroutine may change it at a time.
type Machine struct {
	*cluster.System
	Disk *Disk

	rig      *Rig
	throttle throttle
	// container is empty unless the node runs in one, and attached then ends when the node does.
	container string
	attached  *cluster.Daemon
}

// StartNode powers the machine on, if it is off, and starts the node, if it does not run.
func (m *Machine) StartNode() error {
	if m.container != "" {
		return m.startContainer()
	}
	return m.System.StartNode()
}

// Node returns the latest run of the node. Its process may be a stand-in: signal those of Find.
func (m *Machine) Node() *cluster.Daemon {
	if m.container != "" {
		return m.attached
	}
	return m.System.Node()
}

// LosePower powers the host off, and drops what its disk had not synced.
func (m *Machine) LosePower() error {
	if err := m.PowerOff(); err != nil {
		return err
	}
	return m.Disk.losePower()
}

// A Role picks processes of a machine.
type Role func(lab.Process) bool

// Daemon picks the node daemon.
func Daemon(p lab.Process) bool { return len(p.Command) == 3 && p.Command[1] == "node" }

// Guard picks the guard.
func Guard(p lab.Process) bool { return p.Command[0] == "sysplex-guard" }

// Application picks the processes of an application.
func Application(name string) Role {
	return func(p lab.Process) bool { return ApplicationOf(p.PID) == name }
}

// ApplicationOf names the application that a process belongs to, or is empty.
func ApplicationOf(pid int) string {
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid)) // it may have ended
	for entry := range strings.SplitSeq(string(environment), "\x00") {
		if name, found := strings.CutPrefix(entry, "SYSPLEX_RESOURCE="); found {
			return name
		}
	}
	return ""
}

// Find lists the machine's processes that have one of the roles.
func (m *Machine) Find(roles ...Role) ([]lab.Process, error) {
	processes, err := m.Processes()
	return slices.DeleteFunc(processes, func(p lab.Process) bool {
		return !slices.ContainsFunc(roles, func(has Role) bool { return has(p) })
	}), err
}

// Printed is all that the machine's nodes have printed.
func (m *Machine) Printed() string {
	data, _ := os.ReadFile(m.Output) // there is none before the first start
	return string(data)
}

func (m *Machine) storeFile() string { return filepath.Join(m.Dir, "store", "raft.db") }

// headerPages is how much of a store file its damage spares, so that it still looks like one.
var headerPages = 2 * os.Getpagesize()

// TearStore cuts the store file of a stopped node short.
func (m *Machine) TearStore() error { return os.Truncate(m.storeFile(), int64(headerPages+1000)) }

// CorruptStore flips a bit in every 64 bytes of the store file of a stopped node. Fewer might all fall on free space.
func (m *Machine) CorruptStore() error {
	data, err := os.ReadFile(m.storeFile())
	if err != nil {
		return err
	}
	for block := range slices.Chunk(data[headerPages:], 64) {
		block[rand.N(len(block))] ^= 1 << rand.N(8)
	}
	return os.WriteFile(m.storeFile(), data, 0o600)
}

// Starve confines the machine's processes to a percentage of one processor.
func (m *Machine) Starve(percent float64) (relieve func() error, err error) {
	processes, err := m.Processes()
	if err != nil || len(processes) == 0 {
		return func() error { return nil }, err
	}
	home := cpuCgroupOf(processes[0].PID)
	relieve = func() error { return m.throttle.release(home) }
	if err := m.throttle.confine(processes, percent); err != nil {
		return nil, errors.Join(err, relieve())
	}
	return relieve, nil
}
