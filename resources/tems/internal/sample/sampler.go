package sample

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/resources/internal/inventory"
)

const (
	megabyte = 1 << 20
	// nodeTimeout keeps a node that does not answer from holding up the rest of a sample.
	nodeTimeout = 5 * time.Second
)

// Sampler measures its system. Rates are since its previous sample.
type Sampler struct {
	System       string
	Paths        []string
	Applications func(context.Context) ([]inventory.Application, error)

	cpu       procfs.CPUStat
	processed time.Time
	usage     map[processID]float64
}

// processID tells a process from a later one with the same number.
type processID struct {
	pid   int
	start uint64
}

// Prime takes the counters from which the first sample's rates are reckoned.
func (s *Sampler) Prime() { _ = s.measureSystem(new(Sample)) } // Take reports what is wrong

// Take returns a sample without Serial and Sequence, even if some groups are missing for the reason given.
func (s *Sampler) Take(ctx context.Context) (*Sample, error) {
	taken := &Sample{System: s.System, Time: time.Now().UTC().Truncate(time.Microsecond)}
	var problems []error
	note := func(group *Group, err error) {
		if err != nil {
			taken.Missing = append(taken.Missing, group.Name)
			problems = append(problems, fmt.Errorf("%s: %w", group.Name, err))
		}
	}
	note(systems, s.measureSystem(taken))
	for _, path := range s.Paths {
		disk, err := measureDisk(path)
		if err != nil { // the other disks are still worth judging
			problems = append(problems, fmt.Errorf("%s: %w", path, err))
			continue
		}
		taken.Disks = append(taken.Disks, disk)
	}
	ctx, cancel := context.WithTimeout(ctx, nodeTimeout)
	defer cancel()
	applications, err := s.Applications(ctx)
	note(Processes, err)
	if err == nil {
		taken.Processes = s.measureProcesses(applications)
		taken.VIPAs, err = inventory.VIPAs(applications)
	}
	note(VIPAs, err)
	return taken, errors.Join(problems...)
}

func (s *Sampler) measureSystem(taken *Sample) error {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return err
	}
	stat, statErr := proc.Stat()
	load, loadErr := proc.LoadAvg()
	memory, memoryErr := proc.Meminfo()
	if err := errors.Join(statErr, loadErr, memoryErr); err != nil {
		return err
	}
	busy := func(c procfs.CPUStat) float64 { return c.User + c.Nice + c.System + c.IRQ + c.SoftIRQ + c.Steal }
	idle := func(c procfs.CPUStat) float64 { return c.Idle + c.Iowait }
	used := max(busy(stat.CPUTotal)-busy(s.cpu), 0)
	taken.CPUPercent, taken.Load = percent(used, used+max(idle(stat.CPUTotal)-idle(s.cpu), 0)), load.Load1
	s.cpu = stat.CPUTotal

	bytes := func(kilobytes *uint64) float64 {
		if kilobytes == nil {
			return 0
		}
		return float64(*kilobytes) * 1024
	}
	taken.MemoryPercent = percent(bytes(memory.MemTotal)-bytes(memory.MemAvailable), bytes(memory.MemTotal))
	taken.MemoryAvailableMB = tenths(bytes(memory.MemAvailable) / megabyte)
	taken.SwapPercent = percent(bytes(memory.SwapTotal)-bytes(memory.SwapFree), bytes(memory.SwapTotal))
	return nil
}

func (s *Sampler) measureProcesses(applications []inventory.Application) []Process {
	now, usage := time.Now(), map[processID]float64{}
	var processes []Process
	for _, application := range applications {
		process := Process{Name: application.Name, Status: application.Agent, Health: application.Health, PID: application.PID, Count: len(application.Tree)}
		var seconds, resident float64
		for _, stat := range application.Tree {
			id := processID{stat.PID, stat.Starttime}
			usage[id] = stat.CPUTime()
			seconds += usage[id] - s.usage[id]
			resident += float64(stat.ResidentMemory())
			process.Threads += stat.NumThreads
		}
		if process.MemoryMB = tenths(resident / megabyte); s.usage != nil {
			process.CPUPercent = percent(seconds, now.Sub(s.processed).Seconds())
		}
		processes = append(processes, process)
	}
	s.usage, s.processed = usage, now
	return processes
}

func percent(part, whole float64) float64 {
	if whole <= 0 {
		return 0
	}
	return tenths(100 * part / whole)
}

func tenths(value float64) float64 { return math.Round(value*10) / 10 }
