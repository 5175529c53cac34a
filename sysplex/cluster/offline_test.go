package cluster_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/internal/raftlog"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

func (p *plex) wipe(system string) {
	p.t.Helper()
	kept, err := cluster.Wipe(p.folder(system))
	must(p.t, err)
	_, err = os.Stat(filepath.Join(kept, "raft.db"))
	must(p.t, err)
}

func TestADamagedStoreIsRefusedWipedAndFetchedAgain(t *testing.T) {
	t.Parallel()
	p := startWithShortLease(t, 3, nil)
	p.put("SYS1", "k", "v")
	if _, err := cluster.Wipe(p.folder("SYS1")); !errors.Is(err, raftlog.ErrInUse) {
		t.Fatalf("wiping a running system: %v", err)
	}
	p.stop("SYS1")
	must(t, os.Truncate(filepath.Join(p.folder("SYS1"), "store", "raft.db"), 9000))
	_, err := cluster.Open(p.folder("SYS1"), cluster.Options{})
	refused(t, err, "run `sysplex store wipe "+p.folder("SYS1"))
	p.wipe("SYS1")
	p.open("SYS1")
	p.expect("SYS1", "k", "v")
	p.awaitVoters("SYS1", "SYS2", "SYS3")
}

func membersOf(b cluster.Backup) (members []member.Member) {
	for _, write := range b.Content {
		if m, err := member.Decode(store.Entry{Value: write.Value}); err == nil && strings.HasPrefix(write.Key, member.Prefix) {
			members = append(members, m)
		}
	}
	return members
}

func TestRecoveryFromALostMajority(t *testing.T) {
	t.Parallel()
	p := startWithShortLease(t, 3, nil)
	p.stop("SYS3")
	p.put("SYS1", "k", "confirmed") // by SYS1 itself, with SYS3 down
	p.stop("SYS2", "SYS1")
	salvaged, err := cluster.Salvage(t.Context(), p.folder("SYS1"))
	must(t, err)
	if members := membersOf(salvaged); len(members) != 3 {
		t.Fatalf("the preview has the members %v", members)
	}
	kept, err := cluster.Restore(t.Context(), p.folder("SYS1"), salvaged)
	must(t, err)
	_, err = os.Stat(filepath.Join(kept, "raft.db"))
	must(t, err)

	p.open("SYS2")
	p.open("SYS3")
	p.put("SYS2", "k", "written by the old majority")
	p.open("SYS1")
	for _, old := range []string{"SYS2", "SYS3"} {
		p.awaitHalt(old, "store wipe")
		_, err := cluster.Open(p.folder(old), cluster.Options{})
		refused(t, err, "recovered or restored on another system")
	}
	p.expect("SYS1", "k", "confirmed")
	for _, old := range []string{"SYS2", "SYS3"} {
		p.wipe(old)
		p.open(old)
		p.expect(old, "k", "confirmed")
	}
	p.awaitVoters("SYS1", "SYS2", "SYS3")
}

func (p *plex) backup(system string) cluster.Backup {
	p.t.Helper()
	taken, err := p.running[system].Backup(p.t.Context())
	must(p.t, err)
	b, err := cluster.DecodeBackup(taken.Encode())
	must(p.t, err)
	return b
}

func TestABackupMovesFromRaftToEtcdAndBack(t *testing.T) {
	t.Parallel()
	large := string(bytes.Repeat([]byte{0xff}, 700<<10)) // two do not fit into one transaction
	source := start(t, 1, nil)
	source.takePart("SYS1")
	source.awaitPresence("SYS1", "SYS1", lease.Active)
	source.put("SYS1", "a", large)
	source.put("SYS1", "b", large)

	onEtcd := create(t, 2, cluster.Plan{Etcd: &cluster.Etcd{URLs: storetest.StartEtcd(t).URLs()}})
	_, err := cluster.Restore(t.Context(), onEtcd.folder("SYS1"), source.backup("SYS1"))
	must(t, err)
	onEtcd.openAll()
	onEtcd.expect("SYS2", "b", large)

	back := create(t, 3, cluster.Plan{Content: onEtcd.backup("SYS2").Content})
	back.openAll()
	back.expect("SYS3", "a", large)
	if members := membersOf(back.backup("SYS3")); len(members) != 3 || members[0] != back.running["SYS1"].Self() {
		t.Fatalf("the members are %v", members)
	}
}

func TestARestoreRollsBackNeitherRevocationsNorIncarnations(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := startWithShortLease(t, 1, etcd)
		s := p.running["SYS1"].Store()
		p.put("SYS1", "k", "old")
		ann := pki.Identity{Name: "ann", Role: pki.Viewer, ID: "ANN", Expires: time.Now()}.Write()
		p.put("SYS1", ann.Key, string(ann.Value))
		b := p.backup("SYS1")
		p.put("SYS1", "k", "new")
		p.put("SYS1", "later", "new")
		_, err := pki.Revoke(t.Context(), s, "ann")
		must(t, err)
		p.takePart("SYS1")
		before := p.awaitPresence("SYS1", "SYS1", lease.Active)
		if _, err := cluster.Restore(t.Context(), p.folder("SYS1"), b); !errors.Is(err, raftlog.ErrInUse) {
			t.Fatalf("a restore under a running node: %v", err)
		}
		p.stop("SYS1")
		kept, err := cluster.Restore(t.Context(), p.folder("SYS1"), b)
		must(t, err)
		_, err = os.Stat(kept)
		must(t, err)

		s = p.open("SYS1").Store()
		p.expect("SYS1", "k", "old")
		p.expect("SYS1", "later", "")
		if issued, err := pki.Issued(t.Context(), s); err != nil || len(issued) != 1 || issued[0].Revoked.IsZero() {
			t.Errorf("the credentials are %+v (%v)", issued, err)
		}
		if after := p.awaitPresence("SYS1", "SYS1", lease.Active); after.Incarnation < before.Incarnation {
			t.Errorf("incarnation %d follows %d", after.Incarnation, before.Incarnation)
		}
	})
}

func TestAnEtcdThatLostItsDataIsNotBegunAfresh(t *testing.T) {
	t.Parallel()
	first, second := storetest.StartEtcd(t).URLs(), storetest.StartEtcd(t).URLs()
	p := start(t, 1, &cluster.Etcd{URLs: first})
	p.put("SYS1", "k", "v")
	testenv.Eventually(t, "the first content to be dropped", func() bool {
		_, err := os.Stat(filepath.Join(p.folder("SYS1"), "store", "founding.json"))
		return err != nil
	})
	b := p.backup("SYS1")
	p.stop("SYS1")
	settings := filepath.Join(p.folder("SYS1"), "cluster.json")
	text, err := os.ReadFile(settings)
	must(t, err)
	must(t, os.WriteFile(settings, bytes.ReplaceAll(text, []byte(first[0]), []byte(second[0])), 0o600))
	p.open("SYS1")
	p.awaitHalt("SYS1", "no longer holds this sysplex")
	_, err = cluster.Restore(t.Context(), p.folder("SYS1"), b)
	must(t, err)
	p.open("SYS1")
	p.expect("SYS1", "k", "v")
}
