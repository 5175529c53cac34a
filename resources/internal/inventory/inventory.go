// Package inventory finds out what the managed applications and VIPAs of this system are really doing.
package inventory

import (
	"context"
	"net/netip"
	"sync"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/internal/nodeapi"
)

// Application is an instance on this system.
type Application struct {
	Name   string
	Agent  string
	Health string
	PID    int
	// Tree has the main process and its descendants. It is empty if no process is known.
	Tree  []procfs.ProcStat
	VIPAs []netip.Addr
}

// Reader asks the node and the kernel. It is safe for concurrent use.
type Reader struct {
	program *nodeapi.Program

	mu            sync.Mutex
	policyVersion int
	vipas         map[string][]netip.Addr
}

// NewReader returns a reader for the program's own system.
func NewReader(program *nodeapi.Program) *Reader { return &Reader{program: program} }

// Applications lists the instances of this system, running or not.
func (r *Reader) Applications(ctx context.Context) ([]Application, error) {
	vipas, err := r.DefinedVIPAs(ctx)
	if err != nil {
		return nil, err
	}
	statuses, err := r.program.Resources(ctx)
	if err != nil {
		return nil, err
	}
	processes, err := readProcesses()
	if err != nil {
		return nil, err
	}
	var applications []Application
	for _, status := range statuses.Resources {
		if status.Type == "APL" && status.System == r.program.System {
			applications = append(applications, Application{
				Name: string(status.Name), Agent: string(status.Agent), Health: string(status.Health),
				PID: status.PID, Tree: processes.tree(status.PID), VIPAs: vipas[string(status.Name)],
			})
		}
	}
	return applications, nil
}

// DefinedVIPAs returns the addresses that the policy gives each application. The map is shared: do not change it.
func (r *Reader) DefinedVIPAs(ctx context.Context) (map[string][]netip.Addr, error) {
	sysplex, err := r.program.Sysplex(ctx)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.vipas == nil || r.policyVersion != sysplex.PolicyVersion {
		current, err := r.program.Policy(ctx, 0)
		if err != nil {
			return nil, err
		}
		r.vipas, r.policyVersion = map[string][]netip.Addr{}, current.Version
		for _, application := range current.Policy.Applications {
			r.vipas[string(application.Name)] = application.VIPAs
		}
	}
	return r.vipas, nil
}

type processes struct {
	byPID    map[int]procfs.ProcStat
	children map[int][]int
}

func readProcesses() (processes, error) {
	all, err := procfs.AllProcs()
	table := processes{map[int]procfs.ProcStat{}, map[int][]int{}}
	for _, process := range all {
		if stat, err := process.Stat(); err == nil { // else it has just ended
			table.byPID[stat.PID] = stat
			table.children[stat.PPID] = append(table.children[stat.PPID], stat.PID)
		}
	}
	return table, err
}

func (p processes) tree(pid int) []procfs.ProcStat {
	root, found := p.byPID[pid]
	if !found {
		return nil
	}
	tree := []procfs.ProcStat{root}
	// The table is not read in one instant, so reused ids could make a cycle: hence the bound.
	for i := 0; i < len(tree) && len(tree) <= len(p.byPID); i++ {
		for _, child := range p.children[tree[i].PID] {
			tree = append(tree, p.byPID[child])
		}
	}
	return tree
}
