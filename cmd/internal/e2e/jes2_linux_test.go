package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
)

const greeter = `  GREETER:
    start: [sh, -c, 'echo "GRT001I HELLO FROM $SYSPLEX_SYSTEM"; echo plain words; exec sleep 600']
    up: {message: GRT001I}
    restart: never
    systems: [SYS3]
`

func TestBatchJobs(t *testing.T) {
	t.Parallel()
	m := startMAS(t, greeter, "--initiators", "2")

	t.Run("output is readable from every system", func(t *testing.T) {
		m := m.in(t)
		job := m.submit(shellDeck("HELLO", "SYSAFF=SYS2", `echo "$(id -u) on $SYSPLEX_SYSTEM [$SYSPLEX_SOCKET]"`), "--wait")
		if job.Name != "HELLO" || job.Status != "OUTPUT" || *job.ReturnCode != "CC 0000" || job.System != "SYS2" {
			t.Errorf("the job is %+v", job)
		}
		for _, s := range m.Systems() {
			m.wantIn(m.runThrough(s, "jobs", "output", job.ID).Output(), "JES2 JOB LOG -- SYSTEM SYS2 -- NODE PLEX1", "$HASP395 HELLO    ENDED - RC=0000",
				"2 //RUN EXEC PGM=BPXBATCH", "IEF142I HELLO RUN - STEP WAS EXECUTED - COND CODE 0000", "65534 on SYS2 []")
		}
		m.wantIn(m.must("jobs", "show", "hello"), "BPXBATCH", "JESYSMSG")
	})

	t.Run("failures give an exit status and a cause", func(t *testing.T) {
		m := m.in(t)
		m.refused(1, "CC 0008", "submit", "--wait", m.deckFile(shellDeck("EIGHT", "", "exit 8")))
		m.refused(1, "ABEND=S806", "submit", "--wait", m.deckFile("//LOST JOB\n//S EXEC PGM=NOSUCH\n"))
		m.refused(2, "line 2, statement 2 (S EXEC): the keyword PARMS is not supported", "submit", m.deckFile("//BAD JOB\n//S EXEC PGM=IEFBR14,PARMS=1\n"))
		m.refused(2, "must begin with //NAME JOB", "submit", m.deckFile("echo hello\n"))
		m.refused(2, "$Z INIT is not supported", "cmd", "$ZI1")
		m.refused(1, "NO SELECTABLE ENTRIES", "cmd", "$CJ9999")
	})

	t.Run("duplicates wait, and operators steer", func(t *testing.T) {
		m := m.in(t)
		first := m.submit(m.gatedDeck("TWIN", ""))
		m.waitStarts("TWIN", 1)
		m.submit(m.gatedDeck("TWIN", ""))
		m.waitJob("TWIN", "another job named TWIN is executing")
		m.says("DUPJOB(TWIN) NUMBER=2,ACTIVE=YES", "$D DUPJOB(*)")
		m.must("cmd", "$E"+first.ID)
		m.waitStarts("TWIN", 2)
		m.must("cmd", "$C"+first.ID+",P")
		m.waitStarts("TWIN", 3)
		m.must("cmd", "$CJ(TWIN)")
		m.waitJob("TWIN", "ABEND S222")
		m.refused(1, "there is no job", "jobs", "output", first.ID)
		if starts := strings.Join(m.starts("TWIN"), " "); strings.Contains(starts, "twice") {
			t.Errorf("the starts were %s", starts)
		}

		m.says("CLASS=(B)", "$TI1-2,C=B", "--system", "SYS1")
		m.submit(shellDeck("PICKY", "CLASS=C,SYSAFF=SYS1", "true"))
		m.waitJob("PICKY", "no started initiator on SYS1 serves class C")
		m.must("cmd", "$TI2,C=*", "--system", "SYS1")
		m.waitJob("PICKY", "CC 0000")
	})

	t.Run("a policy changes jobs on every member", func(t *testing.T) {
		m := m.in(t)
		check(t, os.Mkdir(m.path("SYS1.POLICIES"), 0o755))
		check(t, os.WriteFile(m.path("SYS1.POLICIES/ROUTE"), []byte(`{"policyName": "ROUTE", "policyVersion": 1, "policyType": "JobConversion",
			"definitions": [{"condition": "JobName = 'ROUTED'", "actions": [
				{"action": "modifyJob", "attribute": "SYSAFF", "value": "'SYS3'"},
				{"action": "SendMessage", "message": "'now on ' || string(SYSAFF)"}]}]}`), 0o644))
		m.must("cmd", "$ADD POLICYLIB(SITE),DSNAME=SYS1.POLICIES")
		m.says("STATUS=ENABLED", "$POLICY IMPORT,POLICYLIB=SITE,MEMBER=ROUTE", "--system", "SYS1")
		check(t, m.runThrough(m.System("SYS2"), "submit", "--wait", m.deckFile(shellDeck("ROUTED", "", "echo ran on $SYSPLEX_SYSTEM"))).Err())
		m.wantIn(m.must("jobs", "output", "ROUTED"), "now on (SYS3)", "ran on SYS3")
	})

	t.Run("started tasks have job logs", func(t *testing.T) {
		m := m.in(t)
		m.wantIn(m.must("jobs", "--tasks"), "GREETER", "JES2")
		m.kill("GREETER", m.System("SYS3"))
		m.waitOutput("ABEND S222", "jobs", "--tasks", "GREETER")
		m.wantIn(m.runThrough(m.System("SYS1"), "jobs", "output", "GREETER").Output(),
			"GRT001I HELLO FROM SYS3", "START: sh -c", "IEF450I GREETER", "==== SYSOUT GREETER (101) ====\nGRT001I HELLO FROM SYS3\nplain words")
	})

	t.Run("Zowe's requests", func(t *testing.T) { zoweSession(m.in(t)) })
}

// zowe sends requests as Zowe CLI does.
type zowe struct {
	mas
	user, password, address string
	http                    *http.Client
}

func (m mas) zowe(user string, flags ...string) zowe {
	config, err := client.LoadConfig(m.OperatorConfig())
	check(m.t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(config.CA))
	transport := &http.Transport{DialContext: m.Client().DialContext, TLSClientConfig: &tls.Config{RootCAs: roots}}
	m.t.Cleanup(transport.CloseIdleConnections)
	password := m.must(append([]string{"credential", "issue", user, "--kind", "password"}, flags...)...)
	return zowe{m, user, strings.TrimSpace(password), config.Addresses[1], &http.Client{Transport: transport}}
}

func (z zowe) call(status int, method, path, body string, header ...string) string {
	z.t.Helper()
	// A reader of unknown length makes the body chunked.
	request, err := http.NewRequestWithContext(z.t.Context(), method, "https://"+z.address+path, io.MultiReader(strings.NewReader(body)))
	check(z.t, err)
	request.SetBasicAuth(z.user, z.password)
	request.Header.Set("X-CSRF-ZOSMF-HEADER", "true")
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := z.http.Do(request)
	check(z.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(z.t, err)
	if response.StatusCode != status {
		z.t.Fatalf("%s %s gave %s, want %d: %s", method, path, response.Status, status, answer)
	}
	return string(answer)
}

func zoweSession(m mas) {
	const jobs, get, put = restjobs.Path, http.MethodGet, http.MethodPut
	ann, bob := m.zowe("ann", "--submit"), m.zowe("bob")
	text := []string{"Content-Type", "text/plain; charset=utf8", "X-IBM-Intrdr-Mode", "TEXT", "X-IBM-Intrdr-Lrecl", "80", "X-IBM-Intrdr-Recfm", "F"}
	const deck = "//ZOWE JOB TYPRUN=HOLD\n//S EXEC PGM=BPXBATCH,PARM='SH echo &WORD from &SYSUID'\n//STDOUT DD SYSOUT=*\n"
	m.wantIn(m.zowe("otto", "--role", "operator").call(403, put, jobs, deck, text...), "submit permission")

	var job restjobs.Job
	answer := ann.call(201, put, jobs, deck, append(text, "X-IBM-JCL-Symbol-WORD", "hello")...)
	check(m.t, json.Unmarshal([]byte(answer), &job))
	m.wantIn(answer, `"status":"INPUT"`, `"retcode":null`, `"owner":"ann"`, `"reason-not-running":"the job is held`, `"url":"https://`+ann.address+jobs)
	path := jobs + "/ZOWE/" + job.ID
	for _, query := range []string{"", "?owner=*&jobid=" + job.ID, "?owner=*&prefix=ZO*&exec-data=Y"} {
		if list := ann.call(200, get, jobs+query, ""); strings.Count(list, `"jobid"`) != 1 {
			m.t.Errorf("%s lists %s", query, list)
		}
	}
	bob.call(200, get, path, "")
	bob.call(403, get, path+"/files/3/records", "")
	bob.call(403, put, path, `{"request":"release"}`)
	bob.call(403, get, nodeapi.SubsystemPath("SYS1", "jes2", "/v1/ping"), "")
	ann.call(200, put, path, `{"class":"B"}`)
	m.wantIn(ann.call(200, put, path, `{"request":"release"}`), `"status":"0"`)
	testenv.Eventually(m.t, "the job's end", func() bool { return strings.Contains(ann.call(200, get, path, ""), `"retcode":"CC 0000"`) })
	m.wantIn(ann.call(200, get, path+"?step-data=Y", ""), `"class":"B"`, `"program-name":"BPXBATCH"`)
	m.wantIn(ann.call(200, get, path+"/files", ""), `"id":2,"ddname":"JESMSGLG"`, `"id":101,"ddname":"STDOUT"`, `"byte-count":15,"record-count":1`)
	m.wantIn(ann.call(200, get, path+"/files/101/records", ""), "hello from ANN\n")
	m.wantIn(ann.call(200, get, path+"/files/JCL/records", ""), deck)
	ann.call(200, http.MethodDelete, path, "", "X-IBM-Job-Modify-Version", "2.0")
	m.wantIn(ann.call(404, get, path, ""), `"rc":4`, "there is no job")

	check(m.t, os.Mkdir(m.path("MY.JCL"), 0o755))
	check(m.t, os.WriteFile(m.path("MY.JCL/HELLO"), []byte(m.gatedDeck("FROMDSN", "")), 0o644))
	check(m.t, json.Unmarshal([]byte(ann.call(201, put, jobs, `{"file":"//'MY.JCL(HELLO)'"}`, "Content-Type", "application/json")), &job))
	m.waitStarts("FROMDSN", 1)
	ann.call(200, put, jobs+"/FROMDSN/"+job.ID, `{"request":"cancel","version":"2.0"}`)
	m.waitJob("FROMDSN", "ABEND S222")
	m.wantIn(ann.call(400, put, jobs, `{"file":"/u/a.jcl"}`, "Content-Type", "application/json"), "not supported")
}

func TestJES2KeepsToItsLimits(t *testing.T) {
	t.Parallel()
	m := startMAS(t, "", "--max-jobs", "5", "--max-spool", "1", "--max-output", "2", "--retention", "1s")
	held := shellDeck("HELD", "TYPRUN=HOLD", "true")
	for range 5 {
		m.submit(held)
	}
	m.waitOutput("$HASP050 JES2 RESOURCE SHORTAGE OF JQES - 80% UTILIZATION REACHED", "log")
	m.refused(1, "limit of 5 jobs", "submit", m.deckFile(held))
	m.must("cmd", "$PJ(HELD)")
	m.waitOutput("SHORTAGE OF JQES IS RELIEVED", "log")

	m.refused(1, "$HASP355", "submit", m.deckFile(shellDeck("BIG", "", strings.Repeat("# a long script\n", 70000))))
	m.submit(shellDeck("NOISY", "", "cat /dev/urandom"))
	m.waitOutput("NOISY    ENDED - ABEND=S722", "log")
	m.waitOutput("$HASP050 JES2 RESOURCE SHORTAGE OF TGS", "log")
	m.waitOutput("$HASP250 NOISY", "log")
	testenv.WaitFor(t, "the spool files to go", func() error {
		if files, _ := filepath.Glob(filepath.Join(m.System("SYS1").Dir, "..", "*", "data", "JES2", "spool", "*")); len(files) > 0 {
			return fmt.Errorf("%v are left", files)
		}
		return nil
	})

	// With JES2 on one system alone a deck cannot be kept twice, so it is not accepted.
	m.must("INGREQ", "JES2/APL/SYS2", "REQ=STOP", "--wait")
	m.must("INGREQ", "JES2/APL/SYS3", "REQ=STOP", "--wait")
	wantRefusal(t, m.runThrough(m.System("SYS1"), "submit", m.deckFile(held)), 3, "needs JES2 on 2 systems")
	m.says("JOBFREE=5", "$D JOBDEF")
}

func TestJES2RunsJobsWithoutRoot(t *testing.T) {
	t.Parallel()
	deck := filepath.Join(sharedFolder(t), "copy.jcl")
	check(t, os.WriteFile(deck, []byte("//COPY JOB\n//A EXEC PGM=BPXBATCH,PARM='SH echo kept >$DD_OUT'\n//OUT DD DSN=MY.DATA,DISP=(NEW,PASS)\n"+
		"//B EXEC PGM=IEBGENER\n//SYSUT1 DD DSN=MY.DATA,DISP=OLD\n//SYSUT2 DD SYSOUT=*\n"), 0o644))
	for _, user := range []string{"unprivileged", "without user namespaces"} {
		t.Run(user, func(t *testing.T) {
			l := newLaptop(t, demoUsers[user])
			demo := l.startDemo(l.command("demo"))
			l.waitSettled()
			check(t, l.run("submit", deck, "--wait").Err())
			if result := l.run("jobs", "output", "COPY", "SYSUT2"); result.Stdout != "kept\n" {
				t.Error(result)
			}
			l.interrupt(demo)
		})
	}
}
