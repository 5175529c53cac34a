package supervisor

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/proctree"
)

func TestExitIsReportedAsItHappened(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		for script, want := range map[string]Exit{"exit 0": {}, "exit 78": {Code: 78}, "kill -USR2 $$": {Signal: "SIGUSR2"}} {
			run := start(t, s, Spec{Start: shell("printf 'last words'; " + script)})
			run.wantExit(want)
			run.wantOutput("last words")
		}
	})
}

func TestReportedProcessIsTheProgramItself(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		run := start(t, s, Spec{Start: shell("echo $$; exec sleep 600")})
		run.awaitLine(fmt.Sprint(run.up()))
		run.Stop()
		run.wantExit(Exit{Signal: "SIGTERM"})
	})
}

func TestLeftoversAreGoneBeforeDown(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		folder := t.TempDir()
		run := start(t, s, Spec{Start: shell(escapee + untilGo), Folder: folder})
		left := processIn(t, folder, "escapee")
		touch(t, folder, "go")
		run.wantExit(Exit{})
		wantGone(t, left)
	})
}

func TestCancelEndsATreeThatIgnoresStopAndKeepsForking(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		folder := t.TempDir()
		run := start(t, s, Spec{Start: shell(`trap 'echo ignored' TERM; ` + escapee + `while :; do (setsid sleep 5 &); sleep 0.02; done`), Folder: folder})
		left := processIn(t, folder, "escapee")
		run.Stop()
		run.awaitLine("ignored")
		run.Cancel()
		run.wantExit(Exit{Signal: "SIGKILL"})
		wantGone(t, left)
	})
}

func TestStopReachesAStoppedProcess(t *testing.T) {
	t.Parallel()
	run := start(t, open(t, false), Spec{Start: shell(`trap 'exit 0' TERM; echo READY; while :; do sleep 0.01; done`), Up: Readiness{Message: "READY"}})
	check(t, syscall.Kill(run.up(), syscall.SIGSTOP))
	run.Stop()
	run.wantExit(Exit{})
}

func TestTreeIsClearedWhenItsSubreaperIsKilled(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	run := start(t, open(t, true), Spec{Folder: folder, Start: shell(
		`env -i sleep 600 & echo $! >grouped; setsid sh -c 'echo $$ >marked; exec sleep 600' & echo $PPID >reaper; wait`)})
	grouped, marked := processIn(t, folder, "grouped"), processIn(t, folder, "marked")
	check(t, processIn(t, folder, "reaper").Signal(syscall.SIGKILL))
	run.wantExit(Exit{Signal: "SIGKILL"})
	wantGone(t, marked)
	testenv.Eventually(t, "the end of the main process's group", func() bool { return !grouped.Alive() })
}

func TestStartFailuresNameTheirCause(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		for cause, spec := range map[string]Spec{
			"/no/such/program: no such file":       {Start: Command{"/no/such/program"}},
			`"no-such-program": it is not in PATH`: {Start: Command{"no-such-program"}},
			"/etc/passwd: permission denied":       {Start: Command{"/etc/passwd"}},
			"folder /no/such/folder":               {Start: Command{"true"}, Folder: "/no/such/folder"},
			"user no-such-user":                    {Start: Command{"true"}, User: "no-such-user"},
			"group no-such-group":                  {Start: Command{"true"}, Group: "no-such-group"},
		} {
			start(t, s, spec).wantProblem(cause, true)
		}
		start(t, s, Spec{Start: Command{"true"}, Exclusive: true}).wantProblem("without a guard", false)
	})
}

func TestUserGroupFolderAndEnvironment(t *testing.T) {
	testenv.NeedRoot(t)
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		run := start(t, s, Spec{
			Start: Command{"sh", "-c", `id -un; id -G | tr " " "\n" | grep -x -e 0 -e 4242; pwd; echo "$USER|$GREETING|$1"; [ -e /proc/$$/fd/3 ] && echo leaked; echo reopened >/dev/stderr`, "sh", "$HOME; *"},
			User:  "nobody", Group: "4242", Folder: "/usr", Environment: map[string]string{"GREETING": "a b=c"},
		})
		run.wantExit(Exit{})
		run.wantOutput("nobody", "4242", "/usr", "nobody|a b=c|$HOME; *", "reopened")
	})
}

func TestDaemonsEnvironmentIsNotInherited(t *testing.T) {
	t.Setenv("STORE_PASSWORD", "secret")
	run := start(t, open(t, true), Spec{Start: shell(`echo "[$STORE_PASSWORD$GOMAXPROCS]"`)})
	run.wantExit(Exit{})
	run.wantOutput("[]")
}

func TestCommandsRunInOrder(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		run := start(t, s, Spec{
			PreStart: []Command{{"echo", "first"}, {"echo", "second"}},
			Start:    shell("echo main; exec sleep 600"), Up: Readiness{Message: "main"},
			Stop:     shell(`echo stop; kill -HUP $MAINPID`),
			PostStop: []Command{shell("exit 3"), {"echo", "last"}},
		})
		run.up()
		run.Pass(Command{"echo", "pass"})
		run.awaitLine("pass")
		run.Stop()
		run.wantExit(Exit{Signal: "SIGHUP"})
		run.wantOutput("first", "second", "main", "pass", "stop", "sysplex: the post-stop command sh: ended with exit code 3", "last")
	})
}

func TestCommandsHaveTimeLimits(t *testing.T) {
	t.Parallel()
	run := start(t, open(t, false), Spec{
		PreStart: []Command{{"sleep", "600"}}, Start: Command{"echo", "main"}, PostStop: []Command{{"sleep", "600"}},
		StartLimit: 50 * time.Millisecond, StopLimit: 60 * time.Millisecond,
	})
	run.wantProblem("the pre-start command sleep: it did not end within 50ms", false)
	run.wantOutput("sysplex: the post-stop command sleep: it did not end within 60ms")
}

func TestStopInterruptsAPreStartCommand(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	run := start(t, open(t, false), Spec{PreStart: []Command{shell("echo $$ >pid; exec sleep 600")}, Start: Command{"echo", "main"}, Folder: folder})
	command := processIn(t, folder, "pid")
	run.Stop()
	run.wantProblem("interrupted", false)
	run.wantOutput()
	wantGone(t, command)
}

func TestForkingDaemon(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		folder := t.TempDir()
		stale := fmt.Sprintln(os.Getpid())
		check(t, os.WriteFile(filepath.Join(folder, "pid"), []byte(stale), 0o644))
		run := start(t, s, Spec{Folder: folder, PIDFile: "pid", Start: shell(
			`setsid sh -c 'sleep 0.05; echo $$ >pid; ` + untilGo + `sh -c "until [ -e end ]; do sleep 0.01; done; exit 9" & echo $! >pid' &`)})
		if got, want := run.up(), processIn(t, folder, "pid").PID; got != want || got == os.Getpid() {
			t.Fatalf("the main process is %d, want %d", got, want)
		}
		touch(t, folder, "go")
		if got, want := next[Started](run).PID, processIn(t, folder, "pid").PID; got != want {
			t.Fatalf("the successor is %d, want %d", got, want)
		}
		touch(t, folder, "end")
		run.wantExit(Exit{Code: 9})

		check(t, os.WriteFile(filepath.Join(folder, "pid"), []byte(stale), 0o644))
		start(t, s, Spec{Folder: folder, PIDFile: "pid", Start: Command{"true"}}).wantProblem("without leaving a process", false)
		start(t, s, Spec{Folder: folder, PIDFile: "pid", Start: shell("exit 4")}).wantExit(Exit{Code: 4})
	})
}

func TestSweepEndsOnlyItsOwnSystem(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *Supervisor) {
		stranger := exec.Command("sleep", "600")
		check(t, stranger.Start())
		defer stranger.Wait()         //nolint:errcheck // it is killed
		defer stranger.Process.Kill() //nolint:errcheck // the test looks at whether it lives
		ours, theirs := t.TempDir(), t.TempDir()
		run := start(t, s, Spec{Start: shell(escapee + "exec sleep 600"), Folder: ours})
		start(t, open(t, !s.host.UsesCgroups()), Spec{Start: shell(escapee + "exec sleep 600"), Folder: theirs})
		left, neighbour := processIn(t, ours, "escapee"), processIn(t, theirs, "escapee")

		check(t, Sweep(context.Background(), s.folder, func(err error) { t.Error(err) }))
		wantGone(t, left)
		run.wantExit(Exit{Signal: "SIGKILL"})
		reused := proctree.Process{PID: stranger.Process.Pid, Born: 1}
		proctree.ID{Reaper: reused}.Kill()
		if err := reused.Signal(syscall.SIGKILL); err == nil {
			t.Error("a process with a reused id was signalled")
		}
		if process, _ := proctree.Find(stranger.Process.Pid); !process.Alive() || !neighbour.Alive() {
			t.Error("a process of someone else was killed")
		}
	})
}

// This test is not parallel, so that it can count what the whole process has open.
func TestRunsLeaveNothingBehind(t *testing.T) {
	for _, noCgroups := range []bool{false, true} {
		s := open(t, noCgroups)
		spec := Spec{Start: Command{"echo", "hello"}, Up: Readiness{Notify: true}, OutputFile: filepath.Join(s.folder, "out"), PostStop: []Command{{"true"}}}
		descriptors := func() int { entries, _ := os.ReadDir("/proc/self/fd"); return len(entries) }
		start(t, s, spec).down()
		before := descriptors()
		for range 20 {
			start(t, s, spec).down()
		}
		testenv.Eventually(t, "descriptors to be closed", func() bool { return descriptors() <= before })
		if data, _ := os.ReadFile(spec.OutputFile); string(data) != strings.Repeat("hello\n", 21) {
			t.Errorf("the output file has %q", data)
		}
	}
}

func BenchmarkStartToDown(b *testing.B) {
	for name, noCgroups := range map[string]bool{"cgroup": false, "subreaper": true} {
		b.Run(name, func(b *testing.B) {
			s, err := Open(Options{Folder: b.TempDir(), NoCgroups: noCgroups})
			if err != nil {
				b.Fatal(err)
			}
			defer s.Close()
			for b.Loop() {
				<-s.Start(Spec{Name: "APP", Start: Command{"true"}}, func(Event) {}).Done()
			}
		})
	}
}
