package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sysplex/lease"
)

const steadyDuration = 10 * time.Minute

func watchQuiet(ctx context.Context, o Options) error {
	return watchSteady(ctx, o, []time.Duration{lease.Least}, pause)
}

// watchSaturated runs all leases side by side, so that they meet the same stalls.
func watchSaturated(ctx context.Context, o Options) error {
	return watchSteady(ctx, o, []time.Duration{lease.Default, time.Second, lease.Least}, func(ctx context.Context, length time.Duration) error {
		return saturate(ctx, o, length)
	})
}

// A vigil watches a sysplex to which no fault is done.
type vigil struct {
	*plex
	prober       *lab.Prober
	incarnations int
}

func watchSteady(ctx context.Context, o Options, leases []time.Duration, spend func(context.Context, time.Duration) error) (err error) {
	vigils := make([]vigil, len(leases))
	for i, length := range leases {
		v := &vigils[i]
		if v.plex, err = startPlex(ctx, cluster.Options{Binary: o.Binary, Lease: length}, workload{}, anywhere); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, v.Close()) }()
		if err := v.prepare(ctx); err != nil {
			return err
		}
	}
	for i := range vigils {
		v := &vigils[i]
		if v.incarnations, err = v.plex.incarnations(ctx); err != nil {
			return err
		}
		v.prober = startProber(v.Lab, 100*time.Millisecond)
		defer v.prober.Stop()
	}
	length := cmp.Or(o.Duration, steadyDuration)
	if err := spend(ctx, length); err != nil {
		return err
	}
	t := table.New("lease", "watched", "leases lost", "false failovers", "two owners", "longest gap")
	defer o.print(t)
	for i, v := range vigils {
		if err := v.prepare(ctx); err != nil {
			return err
		}
		incarnations, err := v.plex.incarnations(ctx)
		doubles, ledgerErr := countDoubles(v.Lab)
		if err := errors.Join(err, ledgerErr); err != nil {
			return err
		}
		answers := v.prober.Answers()
		t.Add(leases[i], length, incarnations-v.incarnations, len(answers.Owners())-1, doubles, milliseconds(answers.LongestGap()))
	}
	return nil
}

// countDoubles counts how often a host has added an address that another still had.
func countDoubles(l *lab.Lab) (count int, err error) {
	holdings, err := l.Holdings()
	for _, h := range holdings {
		if len(h.Rivals) > 0 {
			count++
		}
	}
	return count, err
}

// saturate keeps two busy loops for each core running, and two writers on the disk that the stores use.
func saturate(ctx context.Context, o Options, length time.Duration) (err error) {
	// The lab ends them, even if this process is killed.
	l, err := lab.New(lab.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, l.Close()) }()
	var scripts []string
	for range 2 * runtime.NumCPU() {
		scripts = append(scripts, "while :; do :; done")
	}
	for _, file := range []string{"a", "b"} {
		scripts = append(scripts, "while dd if=/dev/zero of="+file+" bs=1M count=64 conv=fsync status=none; do :; done")
	}
	var loads []*cluster.Daemon
	for _, script := range scripts {
		cmd := exec.Command("sh", "-c", script)
		cmd.Dir = l.Dir()
		load, err := cluster.StartDaemon(l.Client(), cmd, filepath.Join(l.Dir(), "load.out"))
		if err != nil {
			return err
		}
		loads = append(loads, load)
	}
	if err := pause(ctx, length); err != nil {
		return err
	}
	var written uint64
	for _, load := range loads {
		if !load.Running() {
			return fmt.Errorf("a part of the load ended early: %w", load.Wait(ctx))
		}
		if proc, err := procfs.NewProc(load.Pid); err == nil {
			traffic, _ := proc.IO()
			written += traffic.WriteBytes
		}
	}
	fmt.Fprintf(o.Out, "  %d busy loops; %s a second written and synced; %s\n", 2*runtime.NumCPU(), mebibytes(uint64(float64(written)/length.Seconds())), describeMachine())
	return nil
}
