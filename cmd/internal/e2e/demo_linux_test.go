package e2e

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

const nobody = 65534

// A demoUser is a kind of user, with what the demo has to tell them about its mode.
type demoUser struct {
	// logIn returns what makes a command run as this user.
	logIn func(l *laptop) (become func(*exec.Cmd))
	mode  string
}

var demoUsers = map[string]demoUser{
	"root":                    {logInAsRoot, "a network namespace of its own."},
	"unprivileged":            {logInAsNobody, "inside a user namespace"},
	"without user namespaces": {logInWithoutUserNamespaces, "loopback addresses"},
}

func logInAsRoot(*laptop) func(*exec.Cmd) { return func(*exec.Cmd) {} }

func logInAsNobody(*laptop) func(*exec.Cmd) {
	return func(cmd *exec.Cmd) {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
}

// logInWithoutUserNamespaces forbids them in a user namespace made for the purpose, and so only there.
func logInWithoutUserNamespaces(l *laptop) func(*exec.Cmd) {
	nsenter := testenv.NeedProgram(l.t, "nsenter")
	everyone := []syscall.SysProcIDMap{{Size: nobody + 1}}
	cmd := exec.Command("sleep", "600")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER, UidMappings: everyone, GidMappings: everyone, GidMappingsEnableSetgroups: true,
	}
	keeper, err := cluster.StartDaemon(l.Host, cmd, os.DevNull)
	check(l.t, err)
	enter := fmt.Sprintf("--user=/proc/%d/ns/user", keeper.Pid)
	check(l.t, l.Run(exec.Command(nsenter, enter, "sh", "-c", "echo 0 >/proc/sys/user/max_user_namespaces")))
	return func(cmd *exec.Cmd) {
		cmd.Path = nsenter
		cmd.Args = append([]string{"nsenter", enter, fmt.Sprint("--setuid=", nobody), fmt.Sprint("--setgid=", nobody)}, cmd.Args...)
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	for name, user := range demoUsers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLaptop(t, user)
			l.refused(3, "no demo runs", "demo", "kill-hub")
			demo := l.startDemo(l.command("demo"))
			first := l.waitOwner("a hub", func(lab.Owner) bool { return true })
			l.refused(1, "already running", "demo")
			l.refused(2, "SYS9", "demo", "power-off", "SYS9")
			l.refused(1, "not away", "demo", "bring-back", "SYS1")

			owner := first
			moveBy := func(args ...string) {
				t.Helper()
				old := owner
				check(t, l.run(args...).Err())
				owner = l.waitOwner("a new hub", func(o lab.Owner) bool { return o.Epoch > old.Epoch })
				if owner.System == old.System {
					t.Fatalf("after %v the hub is still on %s", args, old.System)
				}
				l.waitPrinted(fmt.Sprintf("The hub answers from %s in epoch %d", owner.System, owner.Epoch))
			}
			check(t, l.run("demo", "kill-hub", owner.System).Err())
			l.waitPrinted("IEF450I HUBTEMS")
			l.waitPrinted("HUBTEMS IS UP")
			l.waitOwner("the restarted hub", func(o lab.Owner) bool { return o.System == first.System })
			moveBy("demo", "kill-tcpip")
			l.waitSettled()
			moveBy("INGMOVE", "MOVXHUB", "--to", first.System, "--wait")
			moveBy("demo", "power-off")
			l.waitPrinted(first.System + " IS GONE")
			check(t, l.run("demo", "bring-back").Err())
			l.waitPrinted(first.System + " JOINED")
			l.waitSettled()
			if strings.Contains(user.mode, "loopback") {
				l.refused(1, "loopback", "demo", "cut-off")
			} else {
				cut := owner.System
				moveBy("demo", "cut-off", strings.ToLower(cut))
				l.waitPrinted(cut + " LOST ITS LEASE")
				check(t, l.run("demo", "bring-back", cut).Err())
				l.waitSettled()
			}

			l.interrupt(demo)
			l.wantNothingLeft()
		})
	}
}

func TestDemoCleansUpAfterBeingKilled(t *testing.T) {
	t.Parallel()
	for name, user := range demoUsers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLaptop(t, user)
			check(t, l.startDemo(l.command("demo")).Kill())
			testenv.Eventually(t, "the demo's processes to end", func() bool { return len(l.processes()) == 0 })
			l.refused(3, "no sysplex found", "INGLIST")

			// This time nothing is left that could clean up: all but the systems is killed.
			l.startDemo(l.command("demo"))
			old := l.processes()
			helpers := slices.DeleteFunc(slices.Clone(old), func(p lab.Process) bool {
				return p.Command[0] != "sysplex-lab-reaper" && !slices.Contains(p.Command, "demo")
			})
			for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGKILL} {
				for _, p := range helpers {
					check(t, p.Signal(signal))
				}
			}
			if !slices.ContainsFunc(old, func(p lab.Process) bool { return slices.Contains(p.Command, "node") && p.Alive() }) {
				t.Fatal("no node is left for the next start to remove")
			}
			demo := l.startDemo(l.command("demo"))
			if left := slices.DeleteFunc(old, func(p lab.Process) bool { return !p.Alive() }); len(left) > 0 {
				t.Errorf("the new start left %+v", left)
			}
			l.interrupt(demo)
			l.wantNothingLeft()
		})
	}
}

// This test is not parallel, because linking would starve the others' nodes.
func TestDemoUnderGoRun(t *testing.T) {
	l := newLaptop(t, demoUsers["root"])
	cache, err := exec.Command("go", "env", "GOCACHE").Output()
	check(t, err)
	cmd := exec.Command("go", "run", "./cmd/sysplex", "demo")
	cmd.Dir = repository
	cmd.Env = append(l.environment(), "GOCACHE="+strings.TrimSpace(string(cache)), "CGO_ENABLED=0")
	demo := l.startDemo(cmd)
	l.waitPrinted("go run ./cmd/sysplex INGLIST")
	l.waitSettled()
	// The go command's own exit status says that it was interrupted.
	check(t, syscall.Kill(-demo.Pid, syscall.SIGINT))
	l.waitPrinted("everything it made is removed")
	testenv.Eventually(t, "go run to end", func() bool { return !demo.Running() })
	l.wantNothingLeft()
}

// A laptop is a machine of the user's own, so that demos do not compete for ports and folders.
type laptop struct {
	*lab.Host
	t      *testing.T
	mode   string
	become func(*exec.Cmd)
	home   string
	output string // the file that the latest demo prints to
	hubURL string
}

func newLaptop(t *testing.T, user demoUser) *laptop {
	testenv.NeedRoot(t)
	binary(t)
	machine, err := lab.New(lab.Options{})
	check(t, err)
	l := &laptop{Host: machine.Client(), t: t, mode: user.mode, home: filepath.Join(machine.Dir(), "home"), output: filepath.Join(machine.Dir(), "output")}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the demo printed:\n%s", l.printed())
		}
		check(t, machine.Close())
	})
	check(t, os.Chmod(machine.Dir(), 0o755))
	check(t, os.Mkdir(l.home, 0o700))
	check(t, os.Chown(l.home, nobody, nobody))
	l.become = user.logIn(l)
	return l
}

func (l *laptop) environment() []string {
	return append(os.Environ(), "XDG_CACHE_HOME="+l.home, "SYSPLEX_CONFIG=", "SUDO_USER=")
}

func (l *laptop) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	l.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, binary(l.t), args...)
	cmd.Dir, cmd.Env = "/", l.environment()
	l.become(cmd)
	return cmd
}

func (l *laptop) run(args ...string) cluster.Result {
	return cluster.Capture(l.command(args...), l.Run)
}

func (l *laptop) refused(status int, cause string, args ...string) {
	l.t.Helper()
	wantRefusal(l.t, l.run(args...), status, cause)
}

// startDemo returns when the demo has said what to try.
func (l *laptop) startDemo(cmd *exec.Cmd) *cluster.Daemon {
	l.t.Helper()
	check(l.t, os.RemoveAll(l.output))
	demo, err := cluster.StartDaemon(l.Host, cmd, l.output)
	check(l.t, err)
	testenv.Eventually(l.t, "the demo to start", func() bool { return strings.Contains(l.printed(), "Ctrl-C") || !demo.Running() })
	hint := regexp.MustCompile(`curl (http://127\.0\.0\.1:\d+/status)`).FindStringSubmatch(l.printed())
	if hint == nil || !strings.Contains(l.printed(), l.mode) {
		l.t.Fatalf("want the hub's address and %q", l.mode)
	}
	l.hubURL = hint[1]
	return demo
}

// interrupt is Ctrl-C, which goes to the whole process group.
func (l *laptop) interrupt(demo *cluster.Daemon) {
	l.t.Helper()
	check(l.t, syscall.Kill(-demo.Pid, syscall.SIGINT))
	ctx, cancel := context.WithTimeout(l.t.Context(), testenv.Patience)
	defer cancel()
	check(l.t, demo.Wait(ctx))
}

func (l *laptop) printed() string {
	text, _ := os.ReadFile(l.output)
	return string(text)
}

func (l *laptop) waitPrinted(text string) {
	l.t.Helper()
	testenv.Eventually(l.t, fmt.Sprintf("the demo to print %q", text), func() bool { return strings.Contains(l.printed(), text) })
}

func (l *laptop) waitOwner(what string, meets func(lab.Owner) bool) lab.Owner {
	l.t.Helper()
	return waitOwner(l.t, l, l.hubURL, what, meets)
}

func (l *laptop) waitSettled() {
	l.t.Helper()
	waitThreeSettled(l.t, l.run)
}

// processes finds the demo's processes in whatever namespace: all descend from one that names the
// laptop's home in its environment.
func (l *laptop) processes() []lab.Process {
	l.t.Helper()
	processes, err := lab.ProcessesWith("XDG_CACHE_HOME=" + l.home)
	check(l.t, err)
	return processes
}

func (l *laptop) wantNothingLeft() {
	l.t.Helper()
	if left := l.processes(); len(left) > 0 {
		l.t.Errorf("processes are left: %+v", left)
	}
	check(l.t, filepath.WalkDir(l.home, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			l.t.Errorf("%s is left", path)
		}
		return err
	}))
	l.refused(3, "no sysplex found", "INGLIST")
}
