package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/internal/testenv"
)

// A mas is a sysplex that runs only JES2. Its systems share one folder of data sets.
type mas struct {
	*plex
	dataSets string
}

func jes2Policy(dataSets, more string, flags ...string) []byte {
	return fmt.Appendf(nil, `version: 1
sysplex: PLEX1
applications:
  JES2:
    start: [%s]
    up: {message: $HASP492}
    backoff: [0s]
    thresholds: {critical: {count: 50, within: 1m}}
%s`, strings.Join(append([]string{"sysplex", "task", "jes2", "--datasets", dataSets}, flags...), ", "), more)
}

// startMAS starts JES2 with the flags. More is added to the policy after it.
func startMAS(t *testing.T, more string, flags ...string) mas {
	t.Helper()
	dataSets := sharedFolder(t)
	check(t, os.Chmod(dataSets, 0o777))
	return mas{startPlex(t, cluster.Options{Policy: jes2Policy(dataSets, more, flags...)}), dataSets}
}

func (m mas) in(t *testing.T) mas { return mas{&plex{Cluster: m.Cluster, t: t}, m.dataSets} }

func (m mas) path(name string) string { return filepath.Join(m.dataSets, name) }

// shellDeck is a job that runs a script. Card is the rest of its JOB statement, and may have further lines.
func shellDeck(name, card, script string) string {
	return fmt.Sprintf("//%s JOB %s\n//RUN EXEC PGM=BPXBATCH\n//STDIN DD *\n%s\n/*\n", name, card, script)
}

const mayRunAgain = "\n/*JOBPARM RESTART=Y"

// gatedDeck is a job that notes each start in the file NAME.starts, and then waits until its gate is
// opened. If two runs of it are ever alive at once, the second notes "twice" instead.
func (m mas) gatedDeck(name, card string) string {
	return shellDeck(name, card, fmt.Sprintf(`cd %s
exec 9>>%s.starts
flock -n 9 || { echo twice >&9; exit 1; }
echo $SYSPLEX_SYSTEM >&9
echo "began on $SYSPLEX_SYSTEM"
until [ -e %[2]s.gate ]; do sleep 0.05; done
echo "run $JES2_ATTEMPT ended on $SYSPLEX_SYSTEM"`, m.dataSets, name))
}

func (m mas) openGate(name string) { check(m.t, os.WriteFile(m.path(name+".gate"), nil, 0o644)) }

func (m mas) starts(name string) []string {
	text, _ := os.ReadFile(m.path(name + ".starts")) // missing until the first start
	return strings.Fields(string(text))
}

func (m mas) waitStarts(name string, count int) []string {
	m.t.Helper()
	testenv.Eventually(m.t, fmt.Sprintf("start %d of %s", count, name), func() bool { return len(m.starts(name)) >= count })
	return m.starts(name)
}

func (m mas) wantStarts(name string, want ...string) {
	m.t.Helper()
	if got := m.starts(name); !slices.Equal(got, want) {
		m.t.Errorf("%s started on %v, want %v", name, got, want)
	}
}

func (m mas) deckFile(deck string) string { return writeFile(m.t, "deck.jcl", deck) }

func (m mas) submit(deck string, flags ...string) (job restjobs.Job) {
	m.t.Helper()
	check(m.t, m.run(append([]string{"submit", m.deckFile(deck), "--json"}, flags...)...).Decode(&job))
	return job
}

// waitJob waits until the newest job of a name has the text as its status or result, or in its reason.
func (m mas) waitJob(name, text string) (job restjobs.Job) {
	m.t.Helper()
	testenv.WaitFor(m.t, name+" to show "+text, func() error {
		var jobs []restjobs.Job
		result := m.run("jobs", name, "--json")
		if err := result.Decode(&jobs); err != nil || len(jobs) == 0 {
			return fmt.Errorf("%v", result)
		}
		if job = jobs[0]; job.Status != text && !strings.Contains(job.Reason, text) && (job.ReturnCode == nil || *job.ReturnCode != text) {
			return fmt.Errorf("%v", result)
		}
		return nil
	})
	return job
}

// says runs a console command, with the flags that follow it, and checks its reply.
func (m mas) says(want string, command ...string) {
	m.t.Helper()
	m.wantIn(m.must(append([]string{"cmd"}, command...)...), want)
}

func (m mas) wantIn(text string, wanted ...string) {
	m.t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			m.t.Errorf("want %q in:\n%s", want, text)
		}
	}
}

// runThrough runs a command that only the system's own node sees.
func (m mas) runThrough(s *cluster.System, args ...string) cluster.Result {
	cmd := m.Command(m.t.Context(), args...)
	cmd.Env = append(slices.DeleteFunc(cmd.Env, func(v string) bool { return strings.HasPrefix(v, "SYSPLEX_CONFIG=") }),
		"SYSPLEX_SOCKET="+filepath.Join(s.Dir, wire.SocketName))
	return cluster.Capture(cmd, s.Run)
}

// holders returns the systems that keep a job's DECK or OUTPUT.
func (m mas) holders(name, what string) []string {
	m.t.Helper()
	var rows []map[string]string
	check(m.t, m.run("cmd", fmt.Sprintf("$DJ(%s),%s", name, what), "--json").Decode(&rows))
	return strings.Split(strings.Trim(rows[0][strings.ToLower(what)], "()"), ",")
}
