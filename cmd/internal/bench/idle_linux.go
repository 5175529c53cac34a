package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sysplex/lease"
)

// usage is what the cluster manager's processes take on some hosts.
type usage struct {
	pss, rss uint64
	// cpu includes the children that have ended, such as health checks.
	cpu time.Duration
}

// clockTick is the unit of CPU time in /proc.
const clockTick = 10 * time.Millisecond

// usageOf sums the processes on the hosts, but for the applications and the shells that boot a peer's host or check its service.
func usageOf(hosts ...*lab.Host) (sum usage, err error) {
	for _, h := range hosts {
		processes, err := h.Processes()
		if err != nil {
			return sum, err
		}
		for _, process := range processes {
			if isService(process) || process.Command[0] == "sh" || process.Command[0] == stackProgram {
				continue
			}
			proc, err := procfs.NewProc(process.PID)
			stat, statErr := proc.Stat()
			memory, memoryErr := proc.ProcSMapsRollup()
			if err := errors.Join(err, statErr, memoryErr); err != nil {
				if process.Alive() {
					return sum, err
				}
				continue
			}
			sum.pss += memory.Pss
			sum.rss += memory.Rss
			sum.cpu += time.Duration(int(stat.UTime+stat.STime)+stat.CUTime+stat.CSTime) * clockTick
		}
	}
	return sum, nil
}

// idleCost is the mean over a cluster's hosts.
type idleCost struct {
	pss, rss uint64
	// cores is the share of one core that is used.
	cores float64
}

func watchIdle(ctx context.Context, hosts []*lab.Host, length time.Duration) (idleCost, error) {
	before, err := usageOf(hosts...)
	if err != nil {
		return idleCost{}, err
	}
	began := time.Now()
	if err := pause(ctx, length); err != nil {
		return idleCost{}, err
	}
	elapsed, n := time.Since(began), uint64(len(hosts))
	after, err := usageOf(hosts...)
	return idleCost{after.pss / n, after.rss / n, float64(after.cpu-before.cpu) / float64(elapsed) / float64(n)}, err
}

func idleCostOf(ctx context.Context, o Options, c contender) (cost idleCost, err error) {
	a, err := c.start(ctx, o)
	if err != nil {
		return cost, err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	if err := errors.Join(a.prepare(ctx), pause(ctx, 3*time.Second)); err != nil {
		return cost, err
	}
	return watchIdle(ctx, a.hosts().Hosts(), cmp.Or(o.Duration, 30*time.Second))
}

func measureIdle(ctx context.Context, o Options) error {
	ours, rival := product(lease.Default, anywhere), pacemaker(stock)
	t := table.New("mean of three nodes", "PSS", "RSS", "share of a core")
	costs := map[string]idleCost{}
	for _, c := range []contender{ours, keepalived(stock), rival} {
		if !o.wants(c.name) {
			continue
		}
		cost, err := idleCostOf(ctx, o, c)
		if err != nil {
			o.print(t)
			return fmt.Errorf("%s: %w", c.name, err)
		}
		costs[c.name] = cost
		t.Add(c.name, mebibytes(cost.pss), mebibytes(cost.rss), fmt.Sprintf("%.2f%%", 100*cost.cores))
	}
	if us, them := costs[ours.name], costs[rival.name]; us.pss != 0 && them.pss != 0 {
		t.Add("ratio to Pacemaker", verdict(float64(us.pss)/float64(them.pss), 0.33), "", verdict(us.cores/them.cores, 1))
	}
	o.print(t)
	return nil
}
