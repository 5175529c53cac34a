package demo

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

const (
	// userNamespaceVariable tells the demo that it has started itself again in a user namespace.
	userNamespaceVariable = "SYSPLEX_DEMO_USER_NAMESPACE"
	// powerlessStatus is how that second process says that it may not make hosts either.
	powerlessStatus = 77
)

// Run runs the demo until ctx ends, and then removes it. Its systems get network namespaces if this
// process may make them, or else if it may in a user namespace, and failing that loopback addresses.
func Run(ctx context.Context, streams Streams) error {
	h, err := findHome()
	if err != nil {
		return err
	}
	inUserNamespace := os.Getenv(userNamespaceVariable) != ""
	mayMakeHosts := lab.CheckNamespaces() == nil
	switch {
	case mayMakeHosts && inUserNamespace:
		return run(ctx, h, streams, userNamespace)
	case mayMakeHosts:
		return run(ctx, h, streams, namespaces)
	case inUserNamespace:
		os.Exit(powerlessStatus)
	}
	// What a killed demo left in its user namespace cannot be seen from a new one, only from here.
	claim, err := h.claim()
	if err != nil {
		return err
	}
	claim.Close()
	if ran, err := runInUserNamespace(ctx, streams); ran {
		return err
	}
	return run(ctx, h, streams, loopback)
}

// A mode is how the systems are kept apart. Its value says so to the user.
type mode string

const (
	namespaces    mode = "Each system has a network namespace of its own."
	userNamespace mode = "Each system has a network namespace of its own, inside a user namespace."
	loopback      mode = "This machine lets you make no namespaces, so the systems run on loopback addresses.\n" +
		"The VIPA is then only a bound address, and no system can be cut off. Run as root for the real thing."
)

// runInUserNamespace runs the same command line again as root of a new user namespace, which a
// process with threads cannot enter. It reports whether the demo could run there.
func runInUserNamespace(ctx context.Context, streams Streams) (ran bool, err error) {
	// The death signal comes when the thread that started the child ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd := exec.CommandContext(ctx, "/proc/self/exe")
	cmd.Args = os.Args
	cmd.Env = append(os.Environ(), userNamespaceVariable+"=1")
	cmd.Stdout, cmd.Stderr = streams.Out, streams.Err
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
		Pdeathsig:   syscall.SIGTERM,
	}
	if cmd.Start() != nil {
		return ctx.Err() != nil, nil
	}
	err = cmd.Wait()
	switch cmd.ProcessState.ExitCode() {
	case powerlessStatus:
		return false, nil
	case 0:
		return true, nil
	case -1:
		return true, fmt.Errorf("the demo ended: %w", err)
	}
	return true, ErrReported
}
