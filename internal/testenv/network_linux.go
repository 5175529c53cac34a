package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

const isolatedVariable = "SYSPLEX_TEST_ISOLATED"

// RunIsolated is a TestMain that, as root, runs the tests in a network namespace of their own.
func RunIsolated(m *testing.M) int {
	// The death signal is tied to this thread, and a neighbour must not take it over.
	runtime.LockOSThread()
	if os.Getenv(isolatedVariable) != "" || os.Geteuid() != 0 {
		return m.Run()
	}
	again := exec.Command("/proc/self/exe", os.Args[1:]...)
	again.Env = append(os.Environ(), isolatedVariable+"=1")
	again.Stdout, again.Stderr = os.Stdout, os.Stderr
	again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	if again.Start() != nil {
		return m.Run()
	}
	if err := again.Wait(); err != nil {
		return 1
	}
	return 0
}

// Neighbour is a second host. It has 10.77.0.2/24 and fd77::2/64, and is joined to the interface "near"
// of the test's namespace, which has 10.77.0.1/24 and fd77::1/64. Its own interface is "far".
type Neighbour struct {
	t    testing.TB
	work chan func()
}

// NewNeighbour needs RunIsolated. There can be one neighbour at a time.
func NewNeighbour(t testing.TB) *Neighbour {
	t.Helper()
	if os.Getenv(isolatedVariable) == "" {
		Skip(t, "needs root, to make network namespaces")
	}
	n := &Neighbour{t, make(chan func())}
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends with its namespace
		for work := range n.work {
			work()
		}
	}()
	t.Cleanup(func() { close(n.work) })
	var thread int
	var err error
	n.Do(func() { thread, err = syscall.Gettid(), syscall.Unshare(syscall.CLONE_NEWNET) })
	if err != nil {
		t.Fatal(err)
	}
	const address = "link set %[1]s up\naddress add 10.77.0.%[2]d/24 dev %[1]s\naddress add fd77::%[2]d/64 dev %[1]s nodad\nlink set lo up\n"
	IP(t, fmt.Sprintf("link add near type veth peer name far netns %d\n", thread)+fmt.Sprintf(address, "near", 1))
	t.Cleanup(func() { IP(t, "link delete near") })
	n.IP(fmt.Sprintf(address, "far", 2))
	Eventually(t, "the link to the neighbour", func() bool {
		return strings.Contains(IP(t, "link show near"), "state UP") && strings.Contains(n.IP("link show far"), "state UP")
	})
	return n
}

// Do runs work on the neighbour. Sockets and processes that it makes stay there.
func (n *Neighbour) Do(work func()) {
	done := make(chan struct{})
	n.work <- func() {
		defer close(done)
		work()
	}
	<-done
}

// IP runs lines of ip commands on the neighbour, and returns their output.
func (n *Neighbour) IP(lines string) (output string) {
	n.t.Helper()
	n.Do(func() { output = IP(n.t, lines) })
	return output
}

// IP runs lines of ip commands, and returns their output. It needs RunIsolated.
func IP(t testing.TB, lines string) string {
	t.Helper()
	if os.Getenv(isolatedVariable) == "" {
		Skip(t, "needs root, to make network namespaces")
	}
	command := exec.Command(NeedProgram(t, "ip"), "-batch", "-")
	command.Stdin = strings.NewReader(lines)
	output, err := command.CombinedOutput()
	if err != nil {
		t.Errorf("ip %s: %v: %s", lines, err, output)
	}
	return string(output)
}
