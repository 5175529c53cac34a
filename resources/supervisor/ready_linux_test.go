package supervisor

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
)

func (o *observed) wantNotUpAt(line string) {
	o.t.Helper()
	next[Started](o)
	o.awaitLine(line)
	if len(o.events) > 0 {
		o.t.Fatalf("%#v came too early", <-o.events)
	}
}

func TestUpByMessageIgnoresPreStartOutput(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	run := start(t, open(t, false), Spec{Folder: folder, Up: Readiness{Message: "EZAIN11I"},
		PreStart: []Command{{"echo", "EZAIN11I"}}, Start: shell("echo waiting; " + untilGo + "echo EZAIN11I >&2; exec sleep 600")})
	run.wantNotUpAt("waiting")
	touch(t, folder, "go")
	next[Up](run)
}

func TestUpByPortAndTCPMonitor(t *testing.T) {
	t.Parallel()
	// An address of its own keeps other tests from taking the port while it is closed.
	listener, err := net.Listen("tcp", "127.91.0.1:0")
	check(t, err)
	address := netip.MustParseAddrPort(listener.Addr().String())
	check(t, listener.Close())
	run := start(t, open(t, false), Spec{Start: shell("echo waiting; exec sleep 600"), Address: address.Addr(), Up: Readiness{TCP: address.Port()},
		Monitors: []Monitor{{TCP: address.Port(), Interval: 20 * time.Millisecond, Timeout: time.Minute, Failures: 1}}})
	run.wantNotUpAt("waiting")
	listener, err = net.Listen("tcp", address.String())
	check(t, err)
	next[Up](run)
	run.wantHealth(Healthy, "")
	check(t, listener.Close())
	run.wantHealth(Failed, "connection re")
}

func TestUpByNotify(t *testing.T) {
	notify := testenv.NeedProgram(t, "systemd-notify")
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		folder := t.TempDir()
		run := start(t, s, Spec{Folder: folder, Up: Readiness{Notify: true}, Start: shell(
			fmt.Sprintf("%[1]s --status=loading && echo waiting; %[2]s %[1]s --ready && echo acknowledged; exec sleep 600", notify, untilGo))})
		run.wantNotUpAt("waiting")
		touch(t, folder, "go")
		next[Up](run)
		run.awaitLine("acknowledged")
	})
}

func (o *observed) wantHealth(health Health, detail string) {
	o.t.Helper()
	if got := next[HealthChanged](o); got.Health != health || !strings.Contains(got.Detail, detail) {
		o.t.Fatalf("got %#v, want health %d with %q", got, health, detail)
	}
}

func TestHTTPMonitorCountsFailuresInARow(t *testing.T) {
	t.Parallel()
	statuses := []int{302, 500, 500, 200, 503, 503, 404}
	var served atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(statuses[min(int(served.Add(1)), len(statuses))-1])
	}))
	defer server.Close()
	run := start(t, open(t, false), Spec{Start: Command{"sleep", "600"},
		Monitors: []Monitor{{HTTP: server.URL, Interval: 5 * time.Millisecond, Timeout: time.Minute, Failures: 3}}})
	run.up()
	run.wantHealth(Healthy, "")
	run.wantHealth(Failing, "status 500")
	run.wantHealth(Healthy, "")
	run.wantHealth(Failing, "status 503")
	run.wantHealth(Failed, "status 404")
	run.Cancel()
	run.down()
}

func TestHungServerAndHungCommandFailTheirMonitors(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer silent.Close()
	for detail, monitor := range map[string]Monitor{
		"did not answer within 30ms": {HTTP: "http://" + silent.Addr().String()},
		"did not end within 30ms":    {Command: Command{"sleep", "600"}},
	} {
		monitor.Interval, monitor.Timeout, monitor.Failures = time.Hour, 30*time.Millisecond, 1
		run := start(t, open(t, false), Spec{Start: Command{"sleep", "600"}, Monitors: []Monitor{monitor}})
		run.up()
		run.wantHealth(Failed, detail)
	}
}

func TestWorstMonitorDecides(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	every := func(command Command) Monitor {
		return Monitor{Command: command, Interval: 10 * time.Millisecond, Timeout: time.Minute, Failures: 1}
	}
	run := start(t, open(t, false), Spec{Start: Command{"sleep", "600"}, Folder: folder,
		Monitors: []Monitor{every(Command{"true"}), every(shell("[ ! -e sick ] || { echo queue is full; exit 2; }"))}})
	run.up()
	run.wantHealth(Healthy, "")
	touch(t, folder, "sick")
	run.wantHealth(Failed, "exit code 2: queue is full")
	check(t, os.Remove(filepath.Join(folder, "sick")))
	run.wantHealth(Healthy, "")
}
