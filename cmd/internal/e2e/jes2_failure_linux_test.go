package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/internal/testenv"
)

// waitGone waits until no process of a gated job holds its lock.
func (m mas) waitGone(name string) {
	m.t.Helper()
	file, err := os.Open(m.path(name + ".starts"))
	check(m.t, err)
	defer file.Close()
	testenv.WaitFor(m.t, "the processes of "+name+" to end", func() error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) })
}

func TestRunningJobsSurviveARestartOfJES2(t *testing.T) {
	t.Parallel()
	m := startMAS(t, "")
	s := m.System("SYS2")
	for _, name := range []string{"KILLED", "UNSEEN", "CANCELED"} {
		m.submit(m.gatedDeck(name, "SYSAFF=SYS2"))
		m.waitStarts(name, 1)
	}

	m.waitReplaced("JES2", s, m.kill("JES2", s))
	m.waitMessage(s, "JES2", "$HASP492 JES2 MEMBER-SYS2 HOT START")
	m.waitOutput("began on SYS2", "jobs", "output", "KILLED", "STDOUT")
	m.openGate("KILLED")
	m.waitJob("KILLED", "CC 0000")

	// While JES2 is stopped one job ends and another is cancelled.
	m.must("INGREQ", "JES2/APL/SYS2", "REQ=STOP", "--wait")
	m.says("STATUS=INACTIVE", "$D MEMBER(SYS2)")
	m.openGate("UNSEEN")
	m.waitGone("UNSEEN")
	m.says("PENDING=CANCEL", "$CJ(CANCELED)")
	m.must("INGREQ", "JES2/APL/SYS2", "REQ=CANCEL")
	m.waitJob("UNSEEN", "CC 0000")
	m.waitJob("CANCELED", "ABEND S222")
	m.waitGone("CANCELED")
	for _, name := range []string{"KILLED", "UNSEEN"} {
		m.wantStarts(name, "SYS2")
		m.wantIn(m.must("jobs", "output", name, "STDOUT"), "began on SYS2\nrun 1 ended on SYS2\n")
	}

	// A planned shutdown of the system does end its jobs, and another takes those that may run again.
	m.submit(m.gatedDeck("MOVED", "SYSAFF=SYS2"+mayRunAgain))
	m.waitStarts("MOVED", 1)
	m.shutDown(s)
	m.waitJob("MOVED", "JES2 is not active on SYS2")
	m.must("cmd", "$TJ(MOVED),SYSAFF=SYS3")
	m.waitStarts("MOVED", 2)
	m.wantStarts("MOVED", "SYS2", "SYS3")
}

func TestJobsAndOutputSurviveTheLossOfASystem(t *testing.T) {
	t.Parallel()
	m := startMAS(t, "")
	lost := m.primary()
	through := func(deck string, flags ...string) {
		check(t, m.runThrough(lost, append([]string{"submit", m.deckFile(deck)}, flags...)...).Err())
	}
	through(shellDeck("DONE", "SYSAFF=*", "echo precious"), "--wait")
	through(shellDeck("HELD", "TYPRUN=HOLD", "echo at last"))
	through(m.gatedDeck("AGAIN", mayRunAgain)) // the member that reads a job takes it, if it can
	through(m.gatedDeck("ONCE", ""))
	m.waitStarts("AGAIN", 1)
	m.waitStarts("ONCE", 1)
	holders := m.holders("DONE", "OUTPUT")
	if len(holders) != 2 || holders[0] != lost.Name {
		t.Fatalf("the output is kept on %v, want %s and one more", holders, lost.Name)
	}

	check(t, lost.PowerOff())
	heir := m.waitStarts("AGAIN", 2)[1]
	m.openGate("AGAIN")
	m.waitJob("AGAIN", "CC 0000")
	m.wantStarts("AGAIN", lost.Name, heir)
	m.wantIn(m.must("jobs", "output", "AGAIN"), "WAS QUEUED TO RUN AGAIN - MEMBER "+lost.Name+" WAS LOST", "run 2 ended on "+heir)
	m.waitJob("ONCE", "SYS FAIL")
	m.wantStarts("ONCE", lost.Name)
	m.wantIn(m.must("jobs", "output", "DONE", "STDOUT"), "precious")
	m.must("cmd", "$AJ(HELD)")
	m.waitJob("HELD", "CC 0000")
	m.wantIn(m.must("jobs", "output", "HELD", "STDOUT"), "at last")

	// The lost copy is made good, so the output also outlives its other first holder,
	// although the system that returns has lost its spool.
	testenv.Eventually(t, "a new copy", func() bool { return len(m.holders("DONE", "OUTPUT")) == 3 && len(m.holders("DONE", "DECK")) == 3 })
	check(t, os.RemoveAll(filepath.Join(lost.Dir, "data", "JES2", "spool")))
	check(t, lost.Boot())
	check(t, lost.StartNode())
	m.waitSettled()
	check(t, m.System(holders[1]).PowerOff())
	m.waitOutput("precious", "jobs", "output", "DONE", "STDOUT")
}

func TestJobsOfACutOffSystemDieAndMoveOnlyOnceItIsFenced(t *testing.T) {
	t.Parallel()
	m := startMAS(t, "fencing: {required: true}\n", "--lockout", "500ms")
	cut := m.other(m.primary())
	for _, name := range []string{"LIVE", "STALE"} {
		check(t, m.runThrough(cut, "submit", m.deckFile(m.gatedDeck(name, mayRunAgain))).Err())
		m.waitStarts(name, 1)
	}
	// STALE ends well, but its JES2 is frozen and hands that in too late.
	pid := m.signal("JES2", cut, syscall.SIGSTOP)
	m.openGate("STALE")
	m.waitGone("STALE")
	check(t, os.Remove(m.path("STALE.gate")))
	check(t, m.Isolate(cut.Host))
	m.waitGone("LIVE")
	check(t, syscall.Kill(pid, syscall.SIGCONT))

	testenv.Eventually(t, "$HASP263", func() bool {
		return strings.Contains(m.runThrough(cut, "log", "--system", cut.Name).Stdout, "$HASP263 WAITING FOR ACCESS TO JES2 CHECKPOINT")
	})
	m.wantIn(m.runThrough(cut, "jobs").Output(), "LIVE", "stale")
	wantRefusal(t, m.runThrough(cut, "cmd", "$CJ(LIVE)"), 3, "$HASP263")

	m.waitOutput("STATUS=UNFENCED", "cmd", "$D MEMBER("+cut.Name+")")
	m.submit(shellDeck("LATER", "", "true"), "--wait") // so the others have acted on all that they know
	m.says("STATUS=(EXECUTING/"+cut.Name+")", "$DJ(LIVE)")
	m.wantStarts("LIVE", cut.Name)

	m.must("system", "confirm-down", cut.Name)
	m.waitStarts("LIVE", 2)
	heir := m.waitStarts("STALE", 2)[1]
	check(t, m.Heal())
	m.waitSettled()
	testenv.Eventually(t, "the stale runs to be cleared", func() bool {
		runs, err := os.ReadDir(filepath.Join(cut.Dir, "data", "JES2", "runs"))
		return err == nil && len(runs) == 0
	})
	m.says("STATUS=(EXECUTING/"+heir+")", "$DJ(STALE)")
	for _, name := range []string{"LIVE", "STALE"} {
		m.openGate(name)
		job := m.waitJob(name, "CC 0000")
		m.wantStarts(name, cut.Name, job.System)
		m.wantIn(m.must("jobs", "output", name, "STDOUT"), "run 2 ended on "+job.System)
	}
}

func TestEveryAcceptedJobRunsOnceWhileJES2IsKilled(t *testing.T) {
	t.Parallel()
	const submitters, each = 3, 15
	m := startMAS(t, "")
	check(t, os.WriteFile(m.path("ran"), nil, 0o666))
	check(t, os.Chmod(m.path("ran"), 0o666))
	var flood sync.WaitGroup
	var want []string
	for i := range submitters {
		deck := m.deckFile(shellDeck(fmt.Sprint("FLOOD", i), "", "echo $JES2_JOBID >>"+m.path("ran")))
		flood.Go(func() {
			for range each {
				if err := m.run("submit", deck).Err(); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for i, s := range m.Systems() {
		testenv.Eventually(t, "jobs to run", func() bool { return len(linesOf(t, m.path("ran"))) > 5*i })
		m.waitReplaced("JES2", s, m.kill("JES2", s))
	}
	flood.Wait()
	for n := range submitters * each {
		want = append(want, fmt.Sprintf("JOB%05d", n+1))
	}
	testenv.WaitFor(t, "all jobs to end well", func() error {
		var jobs []restjobs.Job
		check(t, m.run("jobs", "--json").Decode(&jobs))
		if open := slices.DeleteFunc(jobs, func(j restjobs.Job) bool { return j.ReturnCode != nil && *j.ReturnCode == "CC 0000" }); len(open) > 0 {
			return fmt.Errorf("%+v", open)
		}
		return nil
	})
	if ran := slices.Sorted(slices.Values(linesOf(t, m.path("ran")))); !slices.Equal(ran, want) {
		t.Errorf("these jobs ran: %v\nwant each of the first %d once", ran, len(want))
	}
}
