package guard

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/proctree"
	"github.com/sysplex/sysplex/resources/supervisor"
)

func TestMain(m *testing.M) {
	if folder := os.Getenv(daemonVariable); folder != "" {
		actAsDaemon(folder)
	}
	os.Exit(testenv.RunIsolated(m))
}

var address = netip.MustParseAddr("10.77.0.100")

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func receive[T any](t *testing.T, what string, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(testenv.Patience):
		t.Fatalf("waited in vain for %s", what)
	}
	return value
}

// system is a guard and a supervisor in the test's own process.
type system struct {
	*Guard
	t          *testing.T
	folder     string
	supervisor *supervisor.Supervisor
	lapses     chan string
}

// startSystem sets a long grace unless the options have one, so that the guard has to do the work itself.
func startSystem(t *testing.T, options Options) *system {
	t.Helper()
	s := &system{t: t, folder: options.Folder, lapses: make(chan string, 10)}
	if s.folder == "" {
		s.folder = t.TempDir()
	}
	if options.Grace == 0 {
		options.Grace = time.Hour
	}
	options.Folder, options.OnLapse = s.folder, func(reason string) { s.lapses <- reason }
	var err error
	s.Guard, err = Start(options)
	check(t, err)
	s.supervisor, err = supervisor.Open(supervisor.Options{Folder: s.folder, Guard: s.Guard})
	check(t, err)
	t.Cleanup(func() {
		s.supervisor.Close()
		check(t, s.Close())
	})
	return s
}

// leaseForLong gives a lease that outlasts any test.
func (s *system) leaseForLong() { check(s.t, s.Renew(Now()+time.Hour)) }

// run starts a workload, waits until it is up or down, and returns the channel of its end.
func (s *system) run(spec supervisor.Spec) <-chan supervisor.Exit {
	settled, down := make(chan struct{}, 2), make(chan supervisor.Exit, 1)
	spec.Folder = s.folder
	s.supervisor.Start(spec, func(event supervisor.Event) {
		switch event := event.(type) {
		case supervisor.Up:
			settled <- struct{}{}
		case supervisor.Down:
			down <- event.Exit
			settled <- struct{}{}
		}
	})
	receive(s.t, "the start of "+spec.Name, settled)
	return down
}

// family is a program with a child in another session. They write their ids to NAME and NAME.child, and never stop writing output.
func family(name string, exclusive bool) supervisor.Spec {
	return supervisor.Spec{Name: name, Exclusive: exclusive, Up: supervisor.Readiness{Message: "UP"}, Start: supervisor.Command{"sh", "-c",
		`echo $$ >$0; setsid env -i /bin/sh -c 'echo $$ >$0.child; echo UP; exec /bin/sleep 600' $0 & while echo tick; do echo >>$0.ticks; sleep 0.02; done`, name}}
}

func familyIn(t *testing.T, folder, name string) []proctree.Process {
	t.Helper()
	var processes []proctree.Process
	for _, file := range []string{name, name + ".child"} {
		data, err := os.ReadFile(filepath.Join(folder, file))
		check(t, err)
		pid, _ := strconv.Atoi(strings.TrimSpace(string(data)))
		process, err := proctree.Find(pid)
		check(t, err)
		processes = append(processes, process)
	}
	return processes
}

func living(processes ...proctree.Process) (count int) {
	for _, process := range processes {
		if process.Alive() {
			count++
		}
	}
	return count
}

func hasVIPA(t *testing.T) bool {
	return strings.Contains(testenv.IP(t, "address show"), address.String())
}

func exists(path ...string) bool {
	_, err := os.Stat(filepath.Join(path...))
	return err == nil
}

func wantFenced(t *testing.T, down <-chan supervisor.Exit) {
	t.Helper()
	if exit := receive(t, "the end of the run", down); !exit.Fenced {
		t.Fatalf("it ended with %#v, and not as fenced", exit)
	}
}

func TestNothingExclusiveStartsWithoutALease(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	refused := func() {
		t.Helper()
		touch := supervisor.Command{"touch", "ran"}
		wantFenced(t, s.run(supervisor.Spec{Name: "A", Exclusive: true, Start: touch}))
		wantFenced(t, s.run(supervisor.Spec{Name: "A", Exclusive: true, Start: touch, PreStart: []supervisor.Command{touch}}))
		if err := s.AddVIPA(netip.MustParseAddr("127.0.0.100")); !errors.Is(err, ErrNoLease) || exists(s.folder, "ran") {
			t.Fatalf("something started; AddVIPA: %v", err)
		}
	}
	refused()
	if err := s.Renew(Now() - time.Millisecond); !errors.Is(err, ErrNoLease) {
		t.Errorf("a renewal that is already over: %v", err)
	}
	refused()
	s.leaseForLong()
	s.Revoke()
	refused()
}

func TestEveryLapseEndsExclusiveWorkOnly(t *testing.T) {
	const lease = 1500 * time.Millisecond
	for name, lapse := range map[string]func(*system){
		"expiry":  func(s *system) { receive(s.t, "OnLapse", s.lapses) },
		"revoked": func(s *system) { s.Revoke() },
		"guard killed": func(s *system) {
			check(s.t, s.current().Signal(syscall.SIGKILL))
			receive(s.t, "OnLapse", s.lapses)
		},
		"guard frozen": func(s *system) {
			check(s.t, s.current().Signal(syscall.SIGSTOP))
			s.Announce()
			receive(s.t, "OnLapse", s.lapses)
		},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.NewNeighbour(t)
			s := startSystem(t, Options{})
			stopRenewing := keepRenewing(s.Guard, lease)
			check(t, s.AddVIPA(address))
			down := s.run(family("HUB", true))
			s.run(family("PLAIN", false))
			exclusive, plain := familyIn(t, s.folder, "HUB"), familyIn(t, s.folder, "PLAIN")
			stopRenewing()
			if name != "expiry" {
				check(t, s.Renew(Now()+2*leastPatience))
			}

			lapse(s)
			wantFenced(t, down)
			testenv.Eventually(t, "the VIPA to go", func() bool { return !hasVIPA(t) })
			if living(exclusive...) != 0 || living(plain...) != 2 {
				t.Fatalf("%d exclusive and %d other processes live", living(exclusive...), living(plain...))
			}

			s.leaseForLong()
			testenv.WaitFor(t, "a guard with a lease", func() error { return s.AddVIPA(address) })
			if s.run(family("HUB", true)); living(familyIn(t, s.folder, "HUB")...) != 2 || !hasVIPA(t) {
				t.Error("work does not start under a new lease")
			}
			check(t, s.Close())
			if living(plain...) != 0 || hasVIPA(t) || len(s.lapses) != 0 {
				t.Error("Close left something behind, or reported a lapse")
			}
		})
	}
}

func keepRenewing(g *Guard, lease time.Duration) (stop func()) {
	stopping := make(chan struct{})
	_ = g.Renew(Now() + lease) // tests look at the effect
	go func() {
		for {
			select {
			case <-stopping:
				return
			case <-time.After(20 * time.Millisecond):
				_ = g.Renew(Now() + lease)
			}
		}
	}()
	return func() { stopping <- struct{}{} }
}

func TestOwnFailureIsNotTakenForFencing(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	s.leaseForLong()
	down := s.run(family("HUB", true))
	s.run(family("OTHER", true))
	check(t, familyIn(t, s.folder, "HUB")[0].Signal(syscall.SIGKILL))
	if exit := receive(t, "its end", down); exit != (supervisor.Exit{Signal: "SIGKILL"}) {
		t.Errorf("it ended with %#v", exit)
	}
	if living(familyIn(t, s.folder, "OTHER")...) != 2 {
		t.Error("another application was disturbed")
	}
}

const dummyAgent = "/usr/lib/ocf/resource.d/heartbeat/Dummy"

func dummy(folder string) supervisor.Spec {
	return supervisor.Spec{Name: "RES", Exclusive: true, OCF: &supervisor.OCFAgent{Provider: "heartbeat", Type: "Dummy", Parameters: map[string]string{"state": filepath.Join(folder, "state")}}}
}

func TestResourceIsStoppedWhenTheGuardDies(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	s.leaseForLong()
	testenv.NeedProgram(t, dummyAgent)
	down := s.run(dummy(s.folder))
	if !exists(s.folder, "state") {
		t.Fatal("it did not start")
	}
	check(t, s.current().Signal(syscall.SIGKILL))
	wantFenced(t, down)
	if exists(s.folder, "state") {
		t.Error("it was not stopped")
	}
}

func TestSecondDaemonIsRefused(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	s.run(family("PLAIN", false))
	if _, err := Start(Options{Folder: s.folder}); err == nil || !strings.Contains(err.Error(), "another node is running") {
		t.Errorf("got %v", err)
	}
	if living(familyIn(t, s.folder, "PLAIN")...) != 2 || !s.current().Alive() {
		t.Error("the first daemon was disturbed")
	}
}

func TestWatchdogStarvesOnlyWhileWorkOutlivesItsLease(t *testing.T) {
	t.Parallel()
	device := filepath.Join(t.TempDir(), "device")
	if _, err := Start(Options{Folder: t.TempDir(), Watchdog: device}); err == nil || !strings.Contains(err.Error(), "cannot use the watchdog") {
		t.Errorf("with a missing device: %v", err)
	}
	check(t, os.WriteFile(device, nil, 0o600))
	written := func() string { data, _ := os.ReadFile(device); return string(data) }
	fed := func() {
		before := written()
		testenv.Eventually(t, "a feeding", func() bool { return written() != before })
	}
	s := startSystem(t, Options{Watchdog: device})
	fed()
	s.leaseForLong()
	hold, err := s.Hold(supervisor.Claim{External: &supervisor.External{Name: "RES", OCF: &supervisor.OCFAgent{Provider: "none", Type: "CannotStop"}}})
	check(t, err)
	fed()
	s.Revoke()
	receive(t, "the guard's attempt", hold.Lost())
	before := written()
	time.Sleep(3 * feedInterval) // only time can show that something does not happen
	if written() != before {
		t.Error("it is fed although a resource could not be stopped")
	}
	hold.Release()
	fed()
	check(t, s.Close())
	if got := written(); strings.Index(got, "V") != len(got)-1 {
		t.Errorf("the device got %q, which does not end by disarming it", got)
	}
}

func TestProcessesAreSweptEvenIfTheFolderIsGone(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	s.run(family("PLAIN", false))
	plain := familyIn(t, s.folder, "PLAIN")
	check(t, os.Rename(s.folder, s.folder+".moved"))
	check(t, s.Close())
	if living(plain...) != 0 {
		t.Error("processes are left")
	}
}
