package bench

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

// The service that every contender keeps available is this program under another name. It answers
// each connection with its host's name and the time at which it began to listen.
const (
	serviceName = "bench-service"
	servicePort = 8080
	vipaNumber  = 100
)

// The service takes over here, so that it does in a test binary too.
func init() {
	if filepath.Base(os.Args[0]) == serviceName {
		fmt.Fprintln(os.Stderr, serve())
		os.Exit(1)
	}
}

func serve() error {
	host := os.Getenv("SYSPLEX_SYSTEM")
	listener, err := net.Listen("tcp4", fmt.Sprint(":", servicePort))
	if err != nil {
		return err
	}
	answer := fmt.Sprintln(host, time.Now().UnixNano())
	fmt.Println("LISTENING")
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		_, _ = io.WriteString(conn, answer) // A probe that has given up needs none.
		conn.Close()
	}
}

// installService returns the service's path in a folder.
func installService(dir string) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, serviceName)
	return path, os.Symlink(self, path)
}

// askService asks at the VIPA, from the client, on a new connection.
func askService(ctx context.Context, l *lab.Lab) (owner lab.Owner, err error) {
	conn, err := l.Client().DialContext(ctx, "tcp", netip.AddrPortFrom(l.Address(vipaNumber), servicePort).String())
	if err != nil {
		return owner, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	_, err = fmt.Fscanln(conn, &owner.System, &owner.Epoch)
	return owner, err
}

func listeningSince(owner lab.Owner) time.Time { return time.Unix(0, int64(owner.Epoch)) }

func startProber(l *lab.Lab, interval time.Duration) *lab.Prober {
	return lab.StartProber(interval, func(ctx context.Context) (lab.Owner, error) { return askService(ctx, l) })
}

func isService(p lab.Process) bool { return filepath.Base(p.Command[0]) == serviceName }

func findService(h *lab.Host) (lab.Process, error) {
	processes, err := h.Processes()
	if err != nil {
		return lab.Process{}, err
	}
	for _, p := range processes {
		if isService(p) {
			return p, nil
		}
	}
	return lab.Process{}, fmt.Errorf("the service does not run on %s", h.Name)
}

func killService(h *lab.Host) error {
	service, err := findService(h)
	if err != nil {
		return err
	}
	return service.Signal(unix.SIGKILL)
}

// serviceStartTime is how long the service needs from its start until it listens, with nothing managing it.
func serviceStartTime(l *lab.Lab, trials int) (time.Duration, error) {
	dir, err := os.MkdirTemp(l.Dir(), "floor")
	if err != nil {
		return 0, err
	}
	path, err := installService(dir)
	if err != nil {
		return 0, err
	}
	times := make(samples, trials)
	for i := range times {
		cmd := exec.Command(path)
		output, err := cmd.StdoutPipe()
		if err != nil {
			return 0, err
		}
		began := time.Now()
		if err := l.Client().Start(cmd); err != nil {
			return 0, err
		}
		_, err = output.Read(make([]byte, 1))
		times[i] = time.Since(began)
		_ = cmd.Process.Kill()
		_ = cmd.Wait() // It reports the kill.
		if err != nil {
			return 0, fmt.Errorf("the service did not start: %w", err)
		}
	}
	return times.median(), nil
}
