package guard

import (
	"errors"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/proctree"
	"github.com/sysplex/sysplex/resources/supervisor"
)

// BenchmarkKillAfterDeadline measures how long an exclusive process outlives its lease.
// With the guard and the subreaper frozen, that includes a grace of 10 ms.
func BenchmarkKillAfterDeadline(b *testing.B) {
	testenv.NewNeighbour(b)
	for name, frozen := range map[string]bool{"by the guard": false, "by the kernel": true} {
		b.Run(name, func(b *testing.B) {
			var delays []time.Duration
			for b.Loop() {
				delays = append(delays, delayOfKill(b, frozen))
			}
			slices.Sort(delays)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
			b.ReportMetric(delays[len(delays)-1].Seconds()*1000, "max-ms")
		})
	}
}

func delayOfKill(b *testing.B, frozen bool) time.Duration {
	folder := b.TempDir()
	g, err := Start(Options{Folder: folder})
	check(b, err)
	defer g.Close()
	s, err := supervisor.Open(supervisor.Options{Folder: folder, Guard: g})
	check(b, err)
	defer s.Close()
	deadline := Now() + 250*time.Millisecond
	check(b, errors.Join(g.Renew(deadline), g.AddVIPA(address)))
	events := make(chan supervisor.Event, 4)
	s.Start(supervisor.Spec{Name: "APP", Exclusive: true, Start: supervisor.Command{"sleep", "600"}}, func(event supervisor.Event) { events <- event })
	started, _ := (<-events).(supervisor.Started)
	main, err := proctree.Find(started.PID)
	check(b, err)
	if frozen {
		self, _ := proctree.Find(syscall.Getpid())
		send(syscall.SIGSTOP, append(subreapersOf(b, self), g.current().Process)...)
	}
	main.Wait()
	return Now() - deadline
}
