package lab

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/google/nftables"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/internal/testenv"
)

var testVIPA = netip.MustParseAddr("10.77.0.100")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLab(t *testing.T, options Options) *Lab {
	t.Helper()
	if !options.Loopback {
		testenv.NeedRoot(t)
	}
	l, err := New(options)
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	return l
}

func twoHosts(t *testing.T) (l *Lab, a, b *Host) {
	t.Helper()
	l = newLab(t, Options{Hosts: []string{"a", "b"}})
	return l, l.Host("a"), l.Host("b")
}

// greet serves the text on port 7 of every address of the host.
func greet(t *testing.T, h *Host, text string) {
	t.Helper()
	var listener net.Listener
	check(t, h.Do(func() (err error) {
		listener, err = net.Listen("tcp", ":7")
		return err
	}))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			fmt.Fprint(conn, text)
			conn.Close()
		}
	}()
}

func wantGreeting(t *testing.T, from *Host, to netip.Addr, want string) {
	t.Helper()
	conn, err := from.DialContext(t.Context(), "tcp", netip.AddrPortFrom(to, 7).String())
	check(t, err)
	defer conn.Close()
	if got, err := io.ReadAll(conn); string(got) != want {
		t.Fatalf("%s says %q (%v), want %q", to, got, err, want)
	}
}

func changeAddress(t *testing.T, h *Host, change func(netlink.Link, *netlink.Addr) error, addr netip.Addr) {
	t.Helper()
	check(t, h.Do(func() error {
		link, err := netlink.LinkByName(Interface)
		if err != nil {
			return err
		}
		return change(link, linkAddress(addr, addr.BitLen()))
	}))
}

// startSleepers starts a process and its child, which has another session and no environment.
func startSleepers(h *Host) error {
	cmd := exec.Command("sh", "-c", "env -i setsid sh -c 'echo started; exec sleep 120' & exec sleep 120")
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := h.Start(cmd); err != nil {
		return err
	}
	_, err = bufio.NewReader(out).ReadString('\n')
	go func() { _ = cmd.Wait() }()
	return err
}

func wantProcesses(t *testing.T, h *Host, count int) []Process {
	t.Helper()
	processes, err := h.Processes()
	if err != nil || len(processes) != count {
		t.Fatalf("%s has the processes %+v (%v), want %d", h.Name, processes, err, count)
	}
	return processes
}

func TestThirtyTwoHostsAnswerOnBothProtocols(t *testing.T) {
	var names []string
	for i := range 32 {
		names = append(names, fmt.Sprint("host", i))
	}
	l := newLab(t, Options{Hosts: names})
	check(t, l.Partition(l.Hosts(), l.Hosts())) // the largest cut there is leaves the client alone
	for _, h := range l.Hosts() {
		greet(t, h, h.Name)
		wantGreeting(t, l.Client(), h.Addr, h.Name)
		wantGreeting(t, l.Client(), h.Addr6, h.Name)
	}
}

func TestLabsDoNotMeetEachOtherOrTheMachine(t *testing.T) {
	first, a1, _ := twoHosts(t)
	second, a2, _ := twoHosts(t)
	greet(t, a1, "first")
	greet(t, a2, "second")
	wantGreeting(t, first.Client(), a1.Addr, "first")
	wantGreeting(t, second.Client(), a1.Addr, "second")
	if link, err := netlink.LinkByName(a1.portName()); err == nil {
		t.Errorf("the machine has the interface %s", link.Attrs().Name)
	}
}

func TestCutDropsOneDirectionUntilHealed(t *testing.T) {
	l, a, b := twoHosts(t)
	sockets := map[*Host]*net.UDPConn{}
	for _, h := range []*Host{a, b, l.Client()} {
		check(t, h.Do(func() (err error) {
			sockets[h], err = net.ListenUDP("udp4", &net.UDPAddr{Port: 7})
			return err
		}))
		defer sockets[h].Close()
	}
	send := func(from, to *Host, text string) {
		_, err := sockets[from].WriteToUDPAddrPort([]byte(text), netip.AddrPortFrom(to.Addr, 7))
		check(t, err)
	}
	deliver := func(from, to *Host, text string) {
		t.Helper()
		send(from, to, text)
		check(t, sockets[to].SetReadDeadline(time.Now().Add(testenv.Patience)))
		buffer := make([]byte, 100)
		if n, err := sockets[to].Read(buffer); string(buffer[:n]) != text {
			t.Fatalf("%s got %q (%v), want %q", to.Name, buffer[:n], err, text)
		}
	}
	deliver(a, b, "before") // and now both know the other's MAC address
	check(t, l.Cut([]*Host{a}, []*Host{b}))
	send(a, b, "dropped")
	deliver(b, a, "the way back")
	deliver(a, l.Client(), "another way")
	check(t, l.Heal())
	deliver(a, b, "healed")

	check(t, l.Isolate(a, l.Client()))
	send(a, b, "dropped")
	send(b, a, "dropped")
	deliver(l.Client(), a, "the exception")
	deliver(l.Client(), b, "a bystander")

	check(t, l.Cut([]*Host{l.Client()}, []*Host{b}))
	check(t, l.Heal(a))
	send(l.Client(), b, "dropped")
	deliver(a, b, "only a is healed")
	deliver(b, a, "both ways")
}

func TestPowerOffLeavesNothingForTheNextBoot(t *testing.T) {
	l, a, b := twoHosts(t)
	check(t, startSleepers(a))
	check(t, startSleepers(b))
	doomed := wantProcesses(t, a, 2)
	changeAddress(t, a, netlink.AddrAdd, testVIPA)
	check(t, a.Do(func() error {
		var rules nftables.Conn
		rules.AddTable(&nftables.Table{Family: nftables.TableFamilyINet, Name: "old"})
		return rules.Flush()
	}))

	check(t, a.PowerOff())
	if slices.ContainsFunc(doomed, Process.Alive) {
		t.Error("a process survived")
	}
	wantProcesses(t, b, 2)
	if holders, err := l.Holders(testVIPA); len(holders) > 0 || err != nil {
		t.Errorf("%v hold the address (%v)", holders, err)
	}
	if err := a.Start(exec.Command("true")); !errors.Is(err, ErrPoweredOff) {
		t.Errorf("starting a process without power: %v", err)
	}

	check(t, a.Boot())
	if got, err := a.Addresses(); !slices.Equal(got, []netip.Addr{a.Addr, a.Addr6}) {
		t.Errorf("addresses after the boot: %v (%v)", got, err)
	}
	check(t, a.Do(func() error {
		tables, err := new(nftables.Conn).ListTables()
		if len(tables) > 0 {
			t.Errorf("the table %s survived", tables[0].Name)
		}
		return err
	}))
	greet(t, a, "again")
	wantGreeting(t, l.Client(), a.Addr, "again")
}

func TestSetLinkChangesTheCarrier(t *testing.T) {
	l, a, _ := twoHosts(t)
	for _, up := range []bool{false, true} {
		check(t, a.SetLink(up))
		check(t, a.Do(func() error {
			link, err := netlink.LinkByName(Interface)
			if err == nil && link.Attrs().RawFlags&unix.IFF_RUNNING != 0 != up {
				t.Errorf("after SetLink(%v) the interface is %v", up, link.Attrs().OperState)
			}
			return err
		}))
	}
	greet(t, a, "up")
	wantGreeting(t, l.Client(), a.Addr, "up")
}

func inBothModes(t *testing.T, test func(t *testing.T, loopback bool)) {
	t.Run("namespaces", func(t *testing.T) {
		testenv.NeedRoot(t)
		test(t, false)
	})
	t.Run("loopback", func(t *testing.T) { test(t, true) })
}

func TestFreezeAndThawActOnOneHost(t *testing.T) {
	inBothModes(t, func(t *testing.T, loopback bool) {
		l := newLab(t, Options{Hosts: []string{"a", "b"}, Loopback: loopback})
		a, b := l.Host("a"), l.Host("b")
		check(t, startSleepers(a))
		check(t, startSleepers(b))
		all := func(h *Host, stopped bool) func() bool {
			return func() bool {
				return !slices.ContainsFunc(wantProcesses(t, h, 2), func(p Process) bool { return p.Stopped != stopped })
			}
		}
		check(t, a.Freeze())
		testenv.Eventually(t, "a to stop", all(a, true))
		if !all(b, false)() {
			t.Error("b stopped too")
		}
		check(t, a.Thaw())
		testenv.Eventually(t, "a to go on", all(a, false))
	})
}

func TestTheShortestDoubleHoldIsRecordedAndNoHandOver(t *testing.T) {
	for _, addr := range []netip.Addr{testVIPA, netip.MustParseAddr("fd77::100")} {
		l, a, b := twoHosts(t)
		add := func(h *Host) {
			changeAddress(t, h, netlink.AddrAdd, addr)
			testenv.Eventually(t, "the address to be usable", func() bool {
				holders, _ := l.Holders(addr)
				return slices.Contains(holders, h.Name)
			})
		}
		for _, h := range slices.Repeat([]*Host{a, b}, 10) {
			add(h)
			changeAddress(t, h, netlink.AddrReplace, addr)
			changeAddress(t, h, netlink.AddrDel, addr)
		}
		add(a)
		add(b)
		changeAddress(t, a, netlink.AddrDel, addr)
		check(t, b.Freeze())
		add(a)

		holdings, err := l.Holdings()
		check(t, err)
		var got []string
		for i, h := range holdings {
			if len(h.Rivals) > 0 {
				got = append(got, fmt.Sprintf("%d %s %v", i, h.Host, h.Rivals))
			}
		}
		if want := []string{"21 b [{a false}]", "22 a [{b true}]"}; !slices.Equal(got, want) {
			t.Errorf("double holds of %s: %q, want %q", addr, got, want)
		}
	}
}

// ownerVariable makes the test binary the owner of a lab: it prints the lab's folder and waits to be killed.
const ownerVariable = "LAB_TEST_OWNER"

func TestMain(m *testing.M) {
	mode := os.Getenv(ownerVariable)
	if mode == "" {
		m.Run()
		return
	}
	l, err := New(Options{Hosts: []string{"a"}, Loopback: mode == "true"})
	if err != nil {
		panic(err)
	}
	if err := errors.Join(l.Host("a").PowerOff(), l.Host("a").Boot(), startSleepers(l.Host("a"))); err != nil {
		panic(err)
	}
	fmt.Println(l.Dir(), l.reaper.cmd.Process.Pid)
	_, _ = io.Copy(io.Discard, os.Stdin)
	runtime.KeepAlive(l)
}

func TestNothingOutlivesAKilledOwner(t *testing.T) {
	inBothModes(t, func(t *testing.T, loopback bool) {
		for _, reaperDies := range []bool{false, true} {
			owner := exec.Command(os.Args[0])
			owner.Env = append(os.Environ(), fmt.Sprint(ownerVariable, "=", loopback))
			_, err := owner.StdinPipe()
			check(t, err)
			out, err := owner.StdoutPipe()
			check(t, err)
			check(t, owner.Start())
			var dir string
			var reaperID int
			_, err = fmt.Fscan(out, &dir, &reaperID)
			check(t, err)
			processes, err := residents{mark: labMark(dir)}.list()
			if len(processes) != 2 {
				t.Fatalf("the lab has the processes %+v (%v)", processes, err)
			}
			reaper, _ := readProcess(reaperID)
			if reaperDies {
				check(t, reaper.Signal(unix.SIGKILL))
			}
			check(t, owner.Process.Kill())
			_ = owner.Wait()
			testenv.Eventually(t, "the reaper to end", func() bool { return !reaper.Alive() })
			if reaperDies {
				check(t, Sweep(dir))
			}
			if slices.ContainsFunc(processes, Process.Alive) {
				t.Error("a process is left")
			}
			for _, path := range []string{dir, string(labCgroup(dir))} {
				if _, err := os.Stat(path); err == nil {
					t.Errorf("%s is left", path)
				}
			}
		}
	})
}
