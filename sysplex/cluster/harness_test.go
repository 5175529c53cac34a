package cluster_test

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/store"
)

// A test that waits for no lease to run out has a long one, which no busy machine makes a request exceed.
const (
	shortLease = time.Second
	longLease  = 10 * time.Second
)

// plex is a sysplex of real members on loopback addresses, in this process.
type plex struct {
	t       *testing.T
	dir     string
	members []member.Member
	running map[string]*cluster.Cluster
}

func newMember(t *testing.T, n int) member.Member {
	return member.Member{Name: fmt.Sprint("SYS", n), Address: storetest.Loopback(t)}
}

func create(t *testing.T, systems int, plan cluster.Plan) *plex {
	t.Helper()
	for n := 1; n <= systems; n++ {
		plan.Members = append(plan.Members, newMember(t, n))
	}
	plan.Lease = cmp.Or(plan.Lease, longLease)
	p := &plex{t, t.TempDir(), plan.Members, map[string]*cluster.Cluster{}}
	_, err := cluster.Create(p.dir, plan)
	must(t, err)
	return p
}

func start(t *testing.T, systems int, etcd *cluster.Etcd) *plex {
	t.Helper()
	p := create(t, systems, cluster.Plan{Etcd: etcd})
	p.openAll()
	return p
}

func startWithShortLease(t *testing.T, systems int, etcd *cluster.Etcd) *plex {
	t.Helper()
	p := create(t, systems, cluster.Plan{Etcd: etcd, Lease: shortLease})
	p.openAll()
	return p
}

// onBothStores runs a test in parallel on Raft and on a real etcd.
func onBothStores(t *testing.T, test func(*testing.T, *cluster.Etcd)) {
	t.Parallel()
	t.Run("raft", func(t *testing.T) {
		t.Parallel()
		test(t, nil)
	})
	t.Run("etcd", func(t *testing.T) {
		t.Parallel()
		test(t, &cluster.Etcd{URLs: storetest.StartEtcd(t).URLs()})
	})
}

func (p *plex) folder(system string) string { return filepath.Join(p.dir, system) }

func (p *plex) openAll() {
	p.t.Helper()
	for _, m := range p.members {
		p.open(m.Name)
	}
}

func (p *plex) open(system string) *cluster.Cluster {
	p.t.Helper()
	options := cluster.Options{Release: "test"}
	if os.Getenv("SYSPLEX_TEST_LOG") != "" {
		options.Logger = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug})).With("system", system)
	}
	c, err := cluster.Open(p.folder(system), options)
	must(p.t, err)
	p.running[system] = c
	p.t.Cleanup(func() { must(p.t, c.Close()) })
	return c
}

func (p *plex) stop(systems ...string) {
	p.t.Helper()
	for _, system := range systems {
		must(p.t, p.running[system].Close())
		delete(p.running, system)
	}
}

func (p *plex) put(system, key, value string) {
	p.t.Helper()
	testenv.WaitFor(p.t, system+" to write "+key, func() error {
		_, err := p.running[system].Store().Commit(p.t.Context(), store.Transaction{Then: []store.Write{{Key: key, Value: []byte(value)}}})
		return err
	})
}

func (p *plex) expect(system, key, want string) {
	p.t.Helper()
	var entry store.Entry
	testenv.WaitFor(p.t, system+" to read "+key, func() (err error) {
		entry, err = p.running[system].Store().Get(p.t.Context(), key)
		return err
	})
	if string(entry.Value) != want {
		p.t.Fatalf("%s reads %s = %q, want %q", system, key, entry.Value, want)
	}
}

// awaitVoters waits until exactly these vote, in the view of every running system.
func (p *plex) awaitVoters(want ...string) {
	p.t.Helper()
	for system, c := range p.running {
		testenv.WaitFor(p.t, "the voters", func() error {
			var voters []string
			for _, s := range c.Status().Systems {
				if s.Voter {
					voters = append(voters, s.Name)
				}
			}
			if !slices.Equal(voters, want) {
				return fmt.Errorf("%s has the voters %v, want %v", system, voters, want)
			}
			return nil
		})
	}
}

// takePart makes a system hold its lease and stand for primary, as a node does.
func (p *plex) takePart(system string) *lease.Tenure {
	c := p.running[system]
	ctx, stop := context.WithCancel(p.t.Context())
	watch := lease.Observe(ctx, c.Store(), c.Timing())
	go func() {
		defer stop()
		for {
			term, err := c.Store().Campaign(ctx)
			if err != nil {
				return
			}
			watch.Reap(term)
		}
	}()
	return lease.Hold(ctx, c.Store(), system, c.Timing(), lease.Hooks{Extend: func(lease.Grant) error { return nil }, Lost: func(uint64, error) {}})
}

func (p *plex) awaitPresence(asked, system string, want lease.Status) (presence lease.Presence) {
	p.t.Helper()
	testenv.Eventually(p.t, system+" to be "+string(want), func() bool {
		entry, _ := p.running[asked].Store().Get(p.t.Context(), lease.PresencePrefix+system)
		presence, _ = lease.DecodePresence(entry)
		return presence.Status == want
	})
	return presence
}

func (p *plex) awaitPrimary(not string) (primary string) {
	p.t.Helper()
	testenv.Eventually(p.t, "a primary", func() bool {
		for system, c := range p.running {
			if primary = system; system != not && c.Store().Primary() == system {
				return true
			}
		}
		return false
	})
	return primary
}

// awaitWarning waits for a warning with that text or, if it is empty, for none.
func (p *plex) awaitWarning(system, want string) {
	p.t.Helper()
	testenv.WaitFor(p.t, "the warning "+want, func() error {
		warnings := slices.DeleteFunc(p.running[system].Status().Warnings, func(w cluster.Warning) bool { return w.Code == cluster.WarnDiskLow })
		if !strings.Contains(fmt.Sprint(warnings), want) || (want == "" && len(warnings) > 0) {
			return fmt.Errorf("the warnings are %v", warnings)
		}
		return nil
	})
}

func (p *plex) awaitHalt(system, want string) {
	p.t.Helper()
	c := p.running[system]
	testenv.Eventually(p.t, system+" to halt", func() bool { return c.Err() != nil })
	refused(p.t, c.Err(), want)
	p.stop(system)
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an error with %q", err, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
