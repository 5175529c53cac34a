package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// reaperName is the name under which a program that uses labs starts itself as a reaper.
const reaperName = "sysplex-lab-reaper"

// The reaper takes over here, so that no main or TestMain can forget to let it.
func init() {
	if len(os.Args) != 2 || os.Args[0] != reaperName {
		return
	}
	if err := reap(unix.Stdin, os.Args[1]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", reaperName, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// A reaper is a process that removes a lab when the connection to the lab's owner ends.
type reaper struct {
	cmd  *exec.Cmd
	conn *os.File
}

func startReaper(dir string) (*reaper, error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	ours, theirs := os.NewFile(uintptr(fds[0]), "reaper"), os.NewFile(uintptr(fds[1]), "owner")
	defer theirs.Close()
	cmd := &exec.Cmd{
		Path:        "/proc/self/exe",
		Args:        []string{reaperName, dir},
		Env:         append(os.Environ(), "GORACE=atexit_sleep_ms=0"),
		Stdin:       theirs,
		Stderr:      os.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := cmd.Start(); err != nil {
		ours.Close()
		return nil, fmt.Errorf("starting the lab's reaper: %w", err)
	}
	return &reaper{cmd: cmd, conn: ours}, nil
}

// entrust hands over a host's namespace, in place of the one of its last boot.
func (r *reaper) entrust(host byte, namespace *os.File) error {
	return unix.Sendmsg(int(r.conn.Fd()), []byte{host}, unix.UnixRights(int(namespace.Fd())), nil, unix.MSG_NOSIGNAL)
}

func (r *reaper) dismiss() error {
	if r.conn.Close() != nil {
		return nil // dismissed before
	}
	return r.cmd.Wait()
}

func reap(conn int, dir string) error {
	namespaces, err := receiveNamespaces(conn)
	for _, namespace := range namespaces {
		residents, failure := residentsOf(namespace)
		if failure == nil {
			failure = residents.kill()
		}
		err = errors.Join(err, failure, namespace.Close())
	}
	return errors.Join(err, Sweep(dir))
}

// receiveNamespaces returns each host's last namespace when the owner's end closes.
func receiveNamespaces(conn int) (map[byte]*os.File, error) {
	namespaces := make(map[byte]*os.File)
	host, control := make([]byte, 1), make([]byte, unix.CmsgSpace(4))
	for {
		n, controlLength, _, _, err := unix.Recvmsg(conn, host, control, 0)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil || n == 0 {
			return namespaces, err
		}
		fd, ok := controlValue(control[:controlLength])
		if !ok {
			return namespaces, errors.New("a message came without its namespace")
		}
		if old := namespaces[host[0]]; old != nil {
			old.Close()
		}
		namespaces[host[0]] = os.NewFile(uintptr(fd), "namespace")
	}
}

// Sweep removes what a lab left behind when its owner and its reaper both died: the processes that
// were started in it, their descendants, its control groups and its folder dir.
func Sweep(dir string) error {
	if err := (residents{mark: labMark(dir)}).kill(); err != nil {
		return err
	}
	return errors.Join(labCgroup(dir).remove(), os.RemoveAll(dir))
}
