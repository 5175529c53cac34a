package inventory

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAVIPAHasItsRealListenersAndConnections(t *testing.T) {
	address := netip.MustParseAddr("127.77.3.100")
	bound, err := net.Listen("tcp4", address.String()+":0")
	check(t, err)
	defer bound.Close()
	conn, err := net.Dial("tcp4", bound.Addr().String())
	check(t, err)
	defer conn.Close()
	wildcard, err := net.ListenPacket("udp4", ":0")
	check(t, err)
	defer wildcard.Close()
	child := exec.CommandContext(t.Context(), "sleep", "60")
	check(t, child.Start())
	t.Cleanup(func() { _ = child.Wait() })
	table, err := readProcesses()
	check(t, err)
	application := func(pid int, address string) Application {
		return Application{PID: pid, Tree: table.tree(pid), VIPAs: []netip.Addr{netip.MustParseAddr(address)}}
	}
	self := application(os.Getpid(), address.String())
	if len(self.Tree) != 2 || self.Tree[1].PID != child.Process.Pid {
		t.Errorf("the tree is %+v", self.Tree)
	}

	vipas, err := VIPAs([]Application{self, application(child.Process.Pid, "127.77.3.101"), application(0, "127.77.3.102"), application(0, "192.0.2.77")})
	check(t, err)
	want := []string{fmt.Sprintf("%d/tcp", bound.Addr().(*net.TCPAddr).Port), fmt.Sprintf("%d/udp", wildcard.LocalAddr().(*net.UDPAddr).Port)}
	slices.Sort(want)
	if own := vipas[0]; own.Status != Active || !slices.Equal(own.Listeners, want) || own.Connections != 1 {
		t.Errorf("got %+v, want the listeners %v and one connection", own, want)
	}
	if other := vipas[1]; other.Status != Active || other.Listeners != nil {
		t.Errorf("another program's wildcard listener counts: %+v", other)
	}
	if vipas[2].Status != Backup || vipas[3].Status != Backup {
		t.Errorf("addresses that are not here: %+v", vipas[2:])
	}
}
