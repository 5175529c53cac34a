package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
)

// machines are the hosts of a peer's cluster. Peers use fixed paths and names, so each host also gets
// its own mounts, process ids, host name and shared memory.
type machines struct {
	*lab.Lab
	// bootScript gives the commands that start a host's daemons. They run as its first process.
	bootScript func(*lab.Host) string
	first      map[*lab.Host]*cluster.Daemon
}

// agentScript is the service's OCF resource agent. keepalived starts and checks the service with it too.
const agentScript = `#!/bin/sh
alive() { [ -e /run/service.pid ] && read -r pid </run/service.pid && kill -0 "$pid" 2>/dev/null; }
case $1 in
monitor) alive || exit 7 ;;
start)
	alive && exit 0
	read -r SYSPLEX_SYSTEM </proc/sys/kernel/hostname
	export SYSPLEX_SYSTEM
	setsid /run/bench-service </dev/null >/run/service.out 2>/dev/null &
	echo $! >/run/service.pid
	read -r line </run/service.out ;;
stop)
	alive && kill "$pid"
	while alive; do sleep 0.001; done
	rm -f /run/service.pid ;;
meta-data) echo '<resource-agent name="service" version="1"><version>1.1</version><parameters/><actions>
	<action name="start" timeout="20s"/><action name="stop" timeout="20s"/><action name="monitor" timeout="20s"/>
	</actions></resource-agent>' ;;
*) exit 3 ;;
esac
`

// The shell stays as the first process, to collect orphans.
const bootFrame = `set -e
echo %[1]s >/proc/sys/kernel/hostname
mount -t proc proc /proc
for folder in /run /dev/shm /var/log; do mount -t tmpfs -o mode=755 tmpfs $folder; done
chmod 1777 /dev/shm
mount --bind hosts /etc/hosts
cp -P agent bench-service /run
mkfifo /run/service.out
%[2]s
touch %[1]s.booted
wait
`

func newMachines(programs ...string) (m *machines, err error) {
	for _, program := range append(programs, "nsenter", "setsid") {
		if _, err := exec.LookPath(program); err != nil {
			return nil, fmt.Errorf("install it, or leave this peer out with --only: %w", err)
		}
	}
	m = &machines{first: map[*lab.Host]*cluster.Daemon{}}
	if m.Lab, err = lab.New(lab.Options{Hosts: []string{"h1", "h2", "h3"}}); err != nil {
		return nil, err
	}
	names := "127.0.0.1 localhost\n"
	for _, h := range m.Hosts() {
		names += fmt.Sprintln(h.Addr, h.Name)
	}
	_, err = installService(m.Dir())
	if err := errors.Join(err, m.write("hosts", names), m.write("agent", agentScript)); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

func (m *machines) hosts() *lab.Lab { return m.Lab }

func (m *machines) path(name string) string { return filepath.Join(m.Dir(), name) }

func (m *machines) write(name, text string) error {
	return os.WriteFile(m.path(name), []byte(text), 0o755)
}

func (m *machines) bootAll(ctx context.Context) error {
	for _, h := range m.Hosts() {
		if err := m.revive(ctx, h); err != nil {
			return err
		}
	}
	return nil
}

func (m *machines) revive(ctx context.Context, h *lab.Host) error {
	if err := h.Boot(); err != nil {
		return err
	}
	cmd := exec.Command("sh", "-c", fmt.Sprintf(bootFrame, h.Name, m.bootScript(h)))
	cmd.Dir = m.Dir()
	// With Unshareflags, and only so, Go also keeps the new mounts from spreading to the real machine.
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:   syscall.CLONE_NEWPID | syscall.CLONE_NEWUTS | syscall.CLONE_NEWIPC,
		Unshareflags: syscall.CLONE_NEWNS,
	}
	first, err := cluster.StartDaemon(h, cmd, m.path(h.Name+".out"))
	if err != nil {
		return err
	}
	m.first[h] = first
	err = await(ctx, h.Name+" to boot", func(context.Context) error {
		if !first.Running() {
			return nil
		}
		return os.Remove(m.path(h.Name + ".booted"))
	})
	if err != nil || !first.Running() {
		printed, _ := os.ReadFile(m.path(h.Name + ".out"))
		return errors.Join(err, fmt.Errorf("%s did not boot:\n%s", h.Name, printed))
	}
	return nil
}

// run runs a command on a host. Pacemaker's tools can spin for ever, so there is a limit.
func (m *machines) run(ctx context.Context, h *lab.Host, command ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	enter := []string{"--target", strconv.Itoa(m.first[h].Pid), "--mount", "--pid", "--uts", "--ipc", "--"}
	cmd := exec.CommandContext(ctx, "nsenter", append(enter, command...)...)
	cmd.WaitDelay = time.Second
	result := cluster.Capture(cmd, h.Run)
	return strings.TrimSpace(result.Stdout), result.Err()
}
