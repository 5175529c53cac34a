package cluster_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/pki"
)

// Each folder in testdata was written by a release, and is never written again: add another for a new format.
// A store has a snapshot, and a log that goes on from it. Its keys are left out, and the test makes its own.
func TestStoresAndBackupsOfEarlierReleasesOpen(t *testing.T) {
	t.Parallel()
	folders, err := filepath.Glob("testdata/format*")
	if err != nil || len(folders) == 0 {
		t.Fatalf("no fixtures (%v)", err)
	}
	for _, folder := range folders {
		p := create(t, 1, cluster.Plan{})
		settings, err := cluster.ReadSettings(folder)
		must(t, err)
		dir := p.folder("SYS1")
		must(t, os.RemoveAll(filepath.Join(dir, "store")))
		must(t, os.CopyFS(filepath.Join(dir, "store"), os.DirFS(filepath.Join(folder, "store"))))
		unpack(t, filepath.Join(dir, "store", "raft.db"))
		text, err := os.ReadFile(filepath.Join(folder, "cluster.json"))
		must(t, err)
		text = bytes.ReplaceAll(text, []byte(settings.Self().Address.String()), []byte(p.members[0].Address.String()))
		must(t, os.WriteFile(filepath.Join(dir, "cluster.json"), text, 0o600))
		expectFixture(p)
		if issued, err := pki.Issued(t.Context(), p.running["SYS1"].Store()); err != nil || len(issued) != 2 || issued[1].Revoked.IsZero() {
			t.Errorf("%s has the credentials %+v (%v)", folder, issued, err)
		}

		text, err = os.ReadFile(filepath.Join(folder, "backup.json"))
		must(t, err)
		b, err := cluster.DecodeBackup(text)
		must(t, err)
		expectFixture(create(t, 1, cluster.Plan{Content: b.Content}))
	}
}

func expectFixture(p *plex) {
	p.t.Helper()
	p.open("SYS1")
	p.expect("SYS1", "in the snapshot", "first")
	p.expect("SYS1", "in the log", "second")
	p.expect("SYS1", "deleted", "")
	p.awaitPresence("SYS1", "SYS1", lease.Left)
	p.takePart("SYS1")
	if presence := p.awaitPresence("SYS1", "SYS1", lease.Active); presence.Incarnation < 2 {
		p.t.Errorf("the system joined as %+v", presence)
	}
}

func unpack(t *testing.T, path string) {
	t.Helper()
	packed, err := os.Open(path + ".gz")
	must(t, err)
	defer packed.Close()
	reader, err := gzip.NewReader(packed)
	must(t, err)
	data, err := io.ReadAll(reader)
	must(t, err)
	must(t, os.WriteFile(path, data, 0o600))
}
