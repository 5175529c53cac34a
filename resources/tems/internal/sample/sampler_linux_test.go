package sample

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"slices"
	"testing"

	"github.com/prometheus/procfs"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/internal/inventory"
)

func thisProcess(context.Context) ([]inventory.Application, error) {
	self, err := procfs.Self()
	if err != nil {
		return nil, err
	}
	stat, err := self.Stat()
	vipas := []netip.Addr{netip.MustParseAddr("127.77.5.100")}
	return []inventory.Application{{Name: "TEST", Agent: "UP", PID: os.Getpid(), Tree: []procfs.ProcStat{stat}, VIPAs: vipas}}, err
}

func TestASampleHasEveryAttributeOfTheRealSystem(t *testing.T) {
	sampler := Sampler{System: "SYS1", Paths: []string{t.TempDir()}, Applications: thisProcess}
	var taken *Sample
	// Sampling is itself the work that is seen.
	testenv.WaitFor(t, "the use of a processor to show", func() (err error) {
		for range 50 {
			if taken, err = sampler.Take(t.Context()); err != nil || taken.CPUPercent > 0 && taken.Processes[0].CPUPercent > 0 {
				return err
			}
		}
		return errors.New("it has not")
	})
	if taken.CPUPercent > 100 || taken.MemoryPercent <= 0 || taken.MemoryPercent >= 100 || taken.Disks[0].FreeMB <= 0 || taken.Processes[0].MemoryMB < 1 {
		t.Errorf("implausible: %+v", taken)
	}
	for _, group := range Groups {
		rows, known := group.Rows(taken)
		if group == ManagedSystems {
			rows, known = []Row{StatusRow("SYS1", Online)}, true
		}
		if !known || len(rows) != 1 || len(rows[0].Values) != len(group.Attributes) {
			t.Fatalf("%s has the rows %+v", group.Name, rows)
		}
		for _, attribute := range group.Attributes {
			if _, found := rows[0].Values[attribute.Name]; !found {
				t.Errorf("a row lacks %s.%s", group.Name, attribute.Name)
			}
		}
	}
}

func TestWithoutItsNodeASampleSaysWhatIsMissing(t *testing.T) {
	sampler := Sampler{Applications: func(context.Context) ([]inventory.Application, error) { return nil, os.ErrClosed }}
	taken, err := sampler.Take(t.Context())
	if !errors.Is(err, os.ErrClosed) || !slices.Equal(taken.Missing, []string{"Process", "VIPA"}) || taken.MemoryPercent == 0 {
		t.Errorf("got %+v, %v", taken, err)
	}
}
