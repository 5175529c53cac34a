package bench

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
)

const (
	soakReadings = 10
	soakPace     = 200 * time.Millisecond
	// With this setting Go's runtime lists a process's goroutines every 7 s, which is out of step with the readings.
	listGoroutines = "GODEBUG=schedtrace=7000,scheddetail=1"
)

func soak(ctx context.Context, o Options) (err error) {
	p, err := startPlex(ctx, cluster.Options{Binary: o.Binary, Env: []string{listGoroutines}}, workload{}, anywhere)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.Close()) }()
	if err := p.prepare(ctx); err != nil {
		return err
	}
	t := table.New("sum of three systems", "moves and restarts", "PSS", "nodes' heap and stacks", "goroutines", "descriptors", "store on disk", "logs and the rest")
	defer o.print(t)
	length, began, rounds := cmp.Or(o.Duration, 30*time.Minute), time.Now(), 0
	for reading := 1; reading <= soakReadings; reading++ {
		for ; time.Since(began) < length*time.Duration(reading)/soakReadings; rounds++ {
			if err := p.churn(ctx, rounds%2 == 0); err != nil {
				return p.explain(ctx, err)
			}
		}
		f, err := p.footprint()
		if err != nil {
			return err
		}
		t.Add(time.Since(began).Round(time.Second), rounds, mebibytes(f.pss), mebibytes(f.anonymous), f.goroutines, f.descriptors, mebibytes(f.store), mebibytes(f.disk-f.store))
		o.note("%d moves and restarts: %+v", rounds, f)
	}
	doubles, err := countDoubles(p.Lab)
	if doubles > 0 {
		return fmt.Errorf("two hosts had the VIPA at once, %d times", doubles)
	}
	return err
}

// churn moves or kills the service, and waits for its next run.
func (p *plex) churn(ctx context.Context, move bool) error {
	ask := func(ctx context.Context) (system string, since uint64, err error) {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		owner, err := askService(ctx, p.Lab)
		return owner.System, owner.Epoch, err
	}
	var old uint64
	if err := await(ctx, "the service to be disturbed", func(ctx context.Context) (err error) {
		var system string
		if system, old, err = ask(ctx); err != nil {
			return err
		}
		if !move {
			return killService(p.Host(system))
		}
		_, err = p.anyClient().Run(ctx, client.Command{Text: "INGMOVE " + serviceGroup + " TO=" + hostAfter(p.Lab, p.Host(system)).Name})
		return err
	}); err != nil {
		return err
	}
	if err := pause(ctx, soakPace); err != nil {
		return err
	}
	return await(ctx, "the service to recover", func(ctx context.Context) error {
		_, since, err := ask(ctx)
		if err == nil && since == old {
			return errors.New("its old run answers")
		}
		return err
	})
}

// A footprint is all that must not grow for ever.
type footprint struct {
	pss, anonymous, disk, store uint64
	goroutines, descriptors     int
}

func (p *plex) footprint() (f footprint, err error) {
	used, err := usageOf(p.Hosts()...)
	if err != nil {
		return f, err
	}
	f.pss = used.pss
	for _, s := range p.Systems() {
		node, err := procfs.NewProc(s.Node().Pid)
		status, statusErr := node.NewStatus()
		descriptors, descriptorsErr := node.FileDescriptorsLen()
		printed, printedErr := os.ReadFile(s.Output)
		if err := errors.Join(err, statusErr, descriptorsErr, printedErr); err != nil {
			return f, fmt.Errorf("%s: %w", s.Name, err)
		}
		f.anonymous += status.RssAnon
		f.descriptors += descriptors
		f.goroutines += countGoroutines(printed)
		f.disk += sizeOf(s.Dir)
		f.store += sizeOf(filepath.Join(s.Dir, "store"))
	}
	return f, nil
}

// countGoroutines reads the last two lists, the node's and its guard's. Status 6 is a goroutine that has ended.
func countGoroutines(printed []byte) int {
	lists := bytes.Split(printed, []byte("SCHED "))
	both := bytes.Join(lists[max(len(lists)-2, 0):], nil)
	return bytes.Count(both, []byte("\n  G")) - bytes.Count(both, []byte(": status=6("))
}

// sizeOf passes over the files that go away while it looks.
func sizeOf(dir string) (size uint64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if info, err := entry.Info(); err == nil {
				size += uint64(info.Size())
			}
		}
		return nil
	})
	return size
}
