package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/table"
)

// scaling is what a large sysplex did on one store.
type scaling struct {
	// settled is the time from the start of the nodes until every application ran.
	settled time.Duration
	idle    idleCost
	// writes counts the store's commits in an idle second.
	writes float64
	// outage is the service's when its system lost power, and recovered the time until every application ran again.
	outage, recovered time.Duration
	leasesLost        int
}

func measureScale(ctx context.Context, o Options) error {
	t := table.New(fmt.Sprintf("%d systems, %d applications", o.Systems, o.Applications),
		"all running", "idle writes a second", "idle CPU a node", "PSS a node", "outage", "all running again", "leases lost")
	defer o.print(t)
	var failures []error
	for _, store := range []string{"raft", "etcd"} {
		if !o.wants(store) {
			continue
		}
		s, err := scaleOn(ctx, o, store)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", store, err))
			continue
		}
		t.Add(store, milliseconds(s.settled), fmt.Sprintf("%.0f", s.writes), fmt.Sprintf("%.2f%%", 100*s.idle.cores),
			mebibytes(s.idle.pss), milliseconds(s.outage), milliseconds(s.recovered), s.leasesLost)
	}
	return errors.Join(failures...)
}

func scaleOn(ctx context.Context, o Options, store string) (s scaling, err error) {
	options := cluster.Options{Binary: o.Binary, Systems: o.Systems, Lease: o.Lease}
	if store == "etcd" {
		if options.Etcd, err = exec.LookPath("etcd"); err != nil {
			return s, err
		}
	}
	p, err := startPlex(ctx, options, stacks(o.Applications, o.Systems), onFollower)
	if err != nil {
		return s, err
	}
	defer func() { err = errors.Join(err, p.Close()) }()
	if err := p.awaitStacks(ctx, o); err != nil {
		return s, err
	}
	s.settled = time.Since(p.started)
	if err := p.prepare(ctx); err != nil {
		return s, err
	}
	if s.idle, s.writes, err = p.watchIdleWrites(ctx, cmp.Or(o.Duration, 10*time.Second)); err != nil {
		return s, err
	}
	o.note("%s: %+v", store, s)
	owner, err := ownerOf(p.Lab)
	if err != nil {
		return s, err
	}
	lost, err := runTrial(ctx, p, owner, cutPower)
	if err == nil {
		err = p.awaitStacks(ctx, o)
	}
	if err != nil {
		return s, err
	}
	s.outage, s.recovered = lost.outage, time.Since(lost.last.Answered)
	if err := await(ctx, "the sysplex to settle", p.checkSettled); err != nil {
		return s, err
	}
	incarnations, err := p.incarnations(ctx)
	doubles, ledgerErr := countDoubles(p.Lab)
	if doubles > 0 {
		return s, errors.New("two hosts had the VIPA at once")
	}
	s.leasesLost = incarnations - o.Systems
	return s, errors.Join(err, ledgerErr)
}

// awaitStacks counts real processes. Asking the sysplex for every status would slow what is being timed.
func (p *plex) awaitStacks(ctx context.Context, o Options) error {
	want := o.Applications / stackHeight * stackHeight
	return await(ctx, "every application to run", func(context.Context) error {
		var nodes []int
		for _, s := range p.Systems() {
			if s.NodeRunning() {
				nodes = append(nodes, s.Node().Pid)
			}
		}
		running, err := countDescendants(nodes, "sleep")
		if err == nil && running != want {
			o.note("%d applications run", running)
			return fmt.Errorf("%d of %d run", running, want)
		}
		return err
	})
}

func (p *plex) watchIdleWrites(ctx context.Context, length time.Duration) (cost idleCost, writes float64, err error) {
	var hosts []*lab.Host
	for _, s := range p.Systems() {
		hosts = append(hosts, s.Host)
	}
	before, err := p.position(ctx)
	if err != nil {
		return cost, 0, err
	}
	if cost, err = watchIdle(ctx, hosts, length); err != nil {
		return cost, 0, err
	}
	after, err := p.position(ctx)
	return cost, float64(after.Revision-before.Revision) / after.Time.Sub(before.Time).Seconds(), err
}

// A position is the store's revision at some time, as the head of a backup has it.
type position struct {
	Time     time.Time `json:"time"`
	Revision uint64    `json:"revision"`
}

func (p *plex) position(ctx context.Context) (at position, err error) {
	backup, err := p.anyClient().Backup(ctx)
	if err == nil {
		err = json.Unmarshal(backup, &at)
	}
	return at, err
}

// countDescendants counts the processes of that name whose parent or grandparent is one of the ancestors.
func countDescendants(ancestors []int, name string) (count int, err error) {
	processes, err := procfs.AllProcs()
	parents := map[int]int{}
	var named []int
	for _, process := range processes {
		if stat, err := process.Stat(); err == nil {
			parents[stat.PID] = stat.PPID
			if stat.Comm == name && stat.State != "Z" {
				named = append(named, stat.PPID)
			}
		}
	}
	for _, parent := range named {
		if slices.Contains(ancestors, parent) || slices.Contains(ancestors, parents[parent]) {
			count++
		}
	}
	return count, err
}
