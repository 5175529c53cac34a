package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// serveSystemName is a Python program that answers with its system's name on port 8080 of every address.
const serveSystemName = `
import contextlib, os, socket
server = socket.create_server(('::', 8080), family=socket.AF_INET6, dualstack_ipv6=True)
while True:
    with contextlib.suppress(OSError), server.accept()[0] as client:
        client.settimeout(1)
        client.recv(4096)
        client.sendall(b'HTTP/1.0 200 OK\r\n\r\n' + os.environb[b'SYSPLEX_SYSTEM'])
`

const systemNameURL = "http://10.77.0.100:8080/"

// workloadPolicy completes a policy, in which SERVER stands for serveSystemName and DIR for a scratch folder.
func workloadPolicy(t *testing.T, dir, body string) []byte {
	t.Helper()
	testenv.NeedProgram(t, "python3")
	return []byte("version: 1\nsysplex: TEST\n" + strings.NewReplacer("SERVER", fmt.Sprintf("[python3, -c, %q]", serveSystemName), "DIR", dir).Replace(body))
}

func (p *plex) signal(name string, s *cluster.System, signal syscall.Signal) int {
	p.t.Helper()
	pid, err := p.SignalApplication(p.t.Context(), name, s, signal)
	check(p.t, err)
	return pid
}

func linesOf(t *testing.T, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func TestAHungProcessIsRestartedAndThenMovedWithAllItsVIPAs(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: workloadPolicy(t, "", `
applications:
  WEB:
    start: SERVER
    vipa: [10.77.0.100, 10.77.0.101, "fd77::100"]
    up: {tcp: 8080}
    monitors: [{http: "http://10.77.0.100:8080/", interval: 100ms, timeout: 1s, failures: 2}]
    thresholds: {critical: {count: 2}}
groups:
  SITE: {nature: move, members: [WEB]}
`)})
	servesFrom := func(s *cluster.System) {
		t.Helper()
		for _, url := range []string{systemNameURL, "http://10.77.0.101:8080/", "http://[fd77::100]:8080/"} {
			p.waitPage(url, s.Name)
		}
		p.waitResource("WEB", s.Name, "healthy", func(r cluster.Resource) bool { return r.Health == "NORMAL" })
	}
	first := p.waitUp("WEB")
	servesFrom(first)

	p.waitReplaced("WEB", first, p.signal("WEB", first, syscall.SIGSTOP))
	servesFrom(first)

	p.signal("WEB", first, syscall.SIGSTOP)
	p.waitAgent("WEB", first, "BROKEN")
	servesFrom(p.waitUp("WEB", first))
	p.waitOutput("did not answer", "INGWHY", "WEB/APL/"+first.Name)
	addresses, err := first.Addresses()
	if check(t, err); len(addresses) != 2 {
		t.Errorf("%s has %v, want only its own two addresses", first.Name, addresses)
	}
}

func TestNoSecondCopyStartsWhileTheFirstIsStuck(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: workloadPolicy(t, "", `
applications:
  DEAF:
    start: [sh, -c, "trap '' TERM; echo READY; exec sleep 600"]
    up: {message: READY}
    vipa: 10.77.0.100
    shutdown: {passInterval: 100ms, norm: [{pass: 1, command: MVS P &SUBSJOB}]}
  OTHER: {start: [sleep, "601"]}
groups:
  SITE: {nature: move, members: [DEAF]}
`)})
	first := p.waitUp("DEAF")
	second := p.other(first)
	p.must("INGMOVE", "SITE", "--to", second.Name)
	p.waitAgent("DEAF", first, "STUCK")
	p.waitOutput("it is STUCK", "INGWHY", "SITE")
	p.waitOutput("END IT WITH MVS C DEAF", "log")

	// Automation goes on for what is unrelated, and has had every chance to start a second copy.
	p.waitReplaced("OTHER", second, p.kill("OTHER", second))
	if copies := p.processesOf(second, "sleep 600"); copies != nil {
		t.Fatalf("a second copy runs as %v", copies)
	}
	p.wantOnlyHolder(first)

	p.must("cmd", "MVS C DEAF", "--system", first.Name)
	p.waitAgent("DEAF", second, "UP")
	p.wantOnlyHolder(second)
}

func TestAStackStartsInOrderAndMovesTogether(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := startPlex(t, cluster.Options{Policy: workloadPolicy(t, dir, `
classes:
  NOTED:
    preStart: [sh, -c, "echo start $SYSPLEX_RESOURCE $SYSPLEX_SYSTEM >>DIR/order"]
    postStop: [sh, -c, "echo stop $SYSPLEX_RESOURCE $SYSPLEX_SYSTEM >>DIR/order"]
applications:
  DISK: {class: NOTED, start: [sleep, "600"]}
  DB: {class: NOTED, start: [sleep, "600"], nonRestartable: SIGKILL, relationships: [HasParent: DISK]}
  WEB:
    class: NOTED
    start: SERVER
    vipa: 10.77.0.100
    relationships: [HasParent: DB]
groups:
  STACK: {members: [DISK, DB, WEB]}
  SITE: {nature: move, members: [STACK], preferences: {SYS1: 800, SYS2: 750}}
`)})
	p.waitPage(systemNameURL, "SYS1")
	p.must("INGMOVE", "SITE", "--to", "SYS3", "--wait")
	p.waitPage(systemNameURL, "SYS3")
	want := []string{
		"start DISK SYS1", "start DB SYS1", "start WEB SYS1", "stop WEB SYS1", "stop DB SYS1", "stop DISK SYS1",
		"start DISK SYS3", "start DB SYS3", "start WEB SYS3",
	}
	if got := linesOf(t, filepath.Join(dir, "order")); !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}

	// One broken part takes the rest with it.
	p.kill("DB", p.System("SYS3"))
	p.waitPage(systemNameURL, "SYS1")
	got := linesOf(t, filepath.Join(dir, "order"))[len(want):]
	if len(got) != 6 || !slices.Equal(got[3:], want[:3]) {
		t.Errorf("got %q, want three stops and then %q", got, want[:3])
	}
}

func TestTransientsForkingDaemonsAndNotify(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := newPlex(t, cluster.Options{Systems: 1, Policy: workloadPolicy(t, dir, `
applications:
  SETUP: {start: [sh, -c, "echo ran >>DIR/setup"], transient: true}
  FORKS:
    start: [sh, -c, "test -e DIR/setup || exit 1; setsid sleep 600 & echo $! >DIR/pid"]
    pidFile: DIR/pid
    relationships: [HasParent: SETUP]
  NOTIFIES:
    start:
      - python3
      - -c
      - |
        import os, socket, time
        while not os.path.exists('DIR/go'): time.sleep(0.01)
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(b'READY=1', os.environ['NOTIFY_SOCKET'].replace('@', '\0', 1))
        time.sleep(600)
    up: {notify: true}
  CHILD: {start: [sleep, "601"], relationships: [HasParent: NOTIFIES]}
`)})
	check(t, p.Start())
	s := p.System("SYS1")

	p.waitAgent("SETUP", s, "ENDED")
	wantDaemon := func(r cluster.Resource) {
		t.Helper()
		if named := linesOf(t, filepath.Join(dir, "pid")); named[0] != fmt.Sprint(r.PID) {
			t.Fatalf("the main process is %d, but the file names %v", r.PID, named)
		}
	}
	wantDaemon(p.waitAgent("FORKS", s, "UP"))
	wantDaemon(p.waitReplaced("FORKS", s, p.kill("FORKS", s)))
	if runs := linesOf(t, filepath.Join(dir, "setup")); len(runs) != 1 {
		t.Errorf("the transient ran %d times", len(runs))
	}

	p.waitAgent("NOTIFIES", s, "ACTIVE")
	if early := p.processesOf(s, "sleep 601"); early != nil {
		t.Errorf("the child runs as %v before its parent is ready", early)
	}
	check(t, os.WriteFile(filepath.Join(dir, "go"), nil, 0o600))
	p.waitAgent("CHILD", s, "UP")

	p.must("INGREQ", "FORKS/APL/SYS1", "REQ=STOP", "--wait")
	if left := p.processesOf(s, "sleep 600"); left != nil {
		t.Errorf("the daemon lives on as %v", left)
	}
}

func TestAnImportedKeepalivedConfigurationFailsOver(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	conf := writeFile(t, "keepalived.conf", fmt.Sprintf(`
vrrp_script service {
    script "test ! -e %s/$SYSPLEX_SYSTEM"
    interval 0.1
    timeout 5
}
vrrp_instance VI_1 {
    virtual_router_id 51
    virtual_ipaddress {
        10.77.0.100/24
    }
    track_script {
        service
    }
}
`, dir))
	imported := cluster.Capture(exec.Command(binary(t), "import", "keepalived", conf), (*exec.Cmd).Run)
	if check(t, imported.Err()); !strings.Contains(imported.Stderr, conf+`:8: "virtual_router_id" is left out`) {
		t.Errorf("the notes are %q", imported.Stderr)
	}
	p := startPlex(t, cluster.Options{Policy: []byte(imported.Stdout)})
	first := p.waitUp("VI_1")
	p.wantOnlyHolder(first)
	check(t, os.WriteFile(filepath.Join(dir, first.Name), nil, 0o600))
	p.wantOnlyHolder(p.waitUp("VI_1", first))
}
