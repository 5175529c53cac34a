package archive

import (
	"net/netip"
	"os"
	"reflect"
	"testing"

	"github.com/sysplex/sysplex/resources/internal/inventory"
	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

var format1Sample = sample.Sample{
	System: "SYS1", Serial: uint64(start.UnixMicro()), Sequence: 1, Time: start,
	CPUPercent: 1, Load: 2, MemoryPercent: 3, MemoryAvailableMB: 4, SwapPercent: 5, Missing: []string{"Disk"},
	Disks:     []sample.Disk{{Path: "/", UsedPercent: 6, FreeMB: 7, InodePercent: 8}},
	Processes: []sample.Process{{Name: "WEB", Status: "UP", Health: "NORMAL", PID: 9, CPUPercent: 10, MemoryMB: 11, Count: 12, Threads: 13}},
	VIPAs:     []inventory.VIPA{{Address: netip.MustParseAddr("10.77.0.100"), Application: "WEB", Status: "ACTIVE", Interface: "eth0", Listeners: []string{"80/tcp"}, Connections: 14}},
}

// The fixture was written by the first release. Never write it again: a new format gets a file of its own.
func TestAnArchiveOfFormat1IsRead(t *testing.T) {
	a := newArchive(t)
	fixture, err := os.ReadFile("testdata/format1.db")
	check(t, err)
	check(t, os.WriteFile(a.path, fixture, 0o600))
	add(t, a, 1)
	want(t, a, 1, 2)
	if oldest, _, err := a.Ends("SYS1"); err != nil || !reflect.DeepEqual(oldest, &format1Sample) {
		t.Errorf("got %+v, %v", oldest, err)
	}
}
