package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// newDatabase follows the example's instructions, and returns the folders of the programs and of the data.
func newDatabase(t *testing.T) (bin, data string) {
	t.Helper()
	testenv.NeedRoot(t)
	servers, _ := filepath.Glob("/usr/lib/postgresql/*/bin/postgres")
	if len(servers) == 0 {
		testenv.Skip(t, "Debian's postgresql is not installed")
	}
	bin, data = filepath.Dir(servers[0]), sharedFolder(t)
	account, err := user.Lookup("postgres")
	check(t, err)
	var owner syscall.Credential
	_, err = fmt.Sscan(account.Uid+" "+account.Gid, &owner.Uid, &owner.Gid)
	check(t, err)
	check(t, os.Chown(data, int(owner.Uid), int(owner.Gid)))
	initdb := exec.Command(filepath.Join(bin, "initdb"), "--no-sync", data)
	initdb.Dir, initdb.SysProcAttr = "/", &syscall.SysProcAttr{Credential: &owner}
	check(t, cluster.Capture(initdb, (*exec.Cmd).Run).Err())
	check(t, os.WriteFile(filepath.Join(data, "pg_hba.conf"), []byte("host all postgres 10.77.0.0/24 trust\n"), 0o600))
	return bin, data
}

func TestPostgreSQLExampleLosesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	bin, data := newDatabase(t)
	p := startPlex(t, cluster.Options{Policy: example(t, "postgresql.yaml", "/usr/lib/postgresql/15/bin", bin, "/srv/shared/postgresql", data)})
	sql := func(statement string) cluster.Result {
		ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
		defer cancel()
		return cluster.Capture(exec.CommandContext(ctx, filepath.Join(bin, "psql"), "-XAtq", "-h", vipa.String(), "-U", "postgres", "-c", statement), p.Client().Run)
	}
	testenv.WaitFor(t, "a table", func() error { return sql("create table if not exists ledger (id int primary key)").Err() })

	// One client commits all through the faults, and notes what was acknowledged.
	var acknowledged []string
	var commits atomic.Int64
	var writer sync.WaitGroup
	writing, stopWriting := context.WithTimeout(t.Context(), 5*time.Minute)
	defer writer.Wait()
	defer stopWriting()
	writer.Go(func() {
		pace := time.NewTicker(50 * time.Millisecond)
		defer pace.Stop()
		for id := 0; writing.Err() == nil; id++ {
			if <-pace.C; sql(fmt.Sprintf("insert into ledger values (%d)", id)).Status == 0 {
				acknowledged = append(acknowledged, strconv.Itoa(id))
				commits.Add(1)
			}
		}
	})
	servesFrom := func(s *cluster.System) *cluster.System {
		t.Helper()
		before := commits.Load()
		testenv.Eventually(t, "more commits on "+s.Name, func() bool { return commits.Load() >= before+5 })
		p.wantOnlyHolder(s)
		return s
	}

	owner := servesFrom(p.waitUp("POSTGRES"))
	p.waitReplaced("POSTGRES", owner, p.kill("POSTGRES", owner))
	servesFrom(owner)

	p.must("INGMOVE", "DATABASE", "--to", p.other(owner).Name, "--wait")
	cutOff := servesFrom(p.other(owner))

	// The client still reaches the old owner, which goes on acknowledging commits until its lease ends.
	check(t, p.Isolate(cutOff.Host, p.Client()))
	testenv.Eventually(t, "the VIPA to move", func() bool { holders := p.holders(); return len(holders) == 1 && holders[0] != cutOff.Name })
	if left := p.processesOf(cutOff, "postgres"); left != nil {
		t.Errorf("PostgreSQL processes %v are left on %s", left, cutOff.Name)
	}
	check(t, p.Heal())
	owner = servesFrom(p.waitUp("POSTGRES", cutOff))
	p.waitSettled()

	check(t, owner.PowerOff())
	servesFrom(p.waitUp("POSTGRES", owner))

	stopWriting()
	writer.Wait()
	missing := sql(fmt.Sprintf("select unnest(array[%s]) except select id from ledger", strings.Join(acknowledged, ",")))
	if missing.Status != 0 || missing.Stdout != "" {
		t.Errorf("of %d acknowledged commits these are lost: %v", len(acknowledged), missing)
	}
	p.must("INGREQ", "DATABASE", "REQ=STOP", "--wait") // a clean stop frees its shared memory
}
