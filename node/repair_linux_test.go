package node_test

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/node"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/api"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

var loneSite = node.Site{Lease: lease.Default, Members: []client.Member{{Name: "SYS1", Address: netip.MustParseAddr("127.0.0.1")}}}

func initLoneSystem(t *testing.T) (folder string) {
	dir := t.TempDir()
	_, err := node.Init(dir, loneSite, "shop.yaml", []byte("version: 1\nsysplex: SHOP\napplications: {WEB: {start: [/bin/web]}}"))
	check(t, err)
	return filepath.Join(dir, "SYS1")
}

// A token in another sysplex would be on no list there, not even that of the revoked ones.
func TestABackupNeitherCarriesTokensAlongNorTakesThemBack(t *testing.T) {
	home, elsewhere := initLoneSystem(t), filepath.Join(t.TempDir(), "SYS1")
	save := func(folder string) *node.Saved {
		saved, err := node.Salvage(t.Context(), folder)
		check(t, err)
		return saved
	}
	issue := func(id string) {
		backup := save(home).Backup
		backup.Content = append(backup.Content, store.Write{Key: api.GrantPrefix + id, Value: []byte("{}")})
		_, err := cluster.Restore(t.Context(), home, backup)
		check(t, err)
	}
	want := func(what, folder string, ids ...string) {
		var found []string
		for _, write := range save(folder).Content {
			if id, ok := strings.CutPrefix(write.Key, api.GrantPrefix); ok {
				found = append(found, id)
			}
		}
		if !slices.Equal(found, ids) {
			t.Errorf("%s has the tokens %v, want %v", what, found, ids)
		}
	}
	issue("earlier")
	backup := save(home)
	issue("later")

	check(t, node.InitFrom(filepath.Dir(elsewhere), loneSite, backup))
	want("a new sysplex", elsewhere)
	for _, folder := range []string{home, elsewhere} {
		_, err := node.Restore(t.Context(), folder, backup)
		check(t, err)
	}
	want("the restored sysplex", home, "earlier", "later")
	want("another that was restored", elsewhere)
}

func TestARestoreWarnsWheneverItUndoesARevocation(t *testing.T) {
	const revocation = pki.RevokedPrefix + "ID"
	for name, c := range map[string]struct {
		harm    func(store, early string) error
		caution string
	}{
		"sound":     {func(string, string) error { return nil }, ""},
		"truncated": {func(store, _ string) error { return os.Truncate(filepath.Join(store, "raft.db"), 5000) }, "come from the backup"},
		"lost":      {func(store, _ string) error { return os.RemoveAll(store) }, "come from the backup"},
		"old":       {func(store, early string) error { return errors.Join(os.RemoveAll(store), os.Rename(early, store)) }, "older than the backup"},
	} {
		folder := initLoneSystem(t)
		saved, err := node.Salvage(t.Context(), folder)
		check(t, err)
		early, err := node.Restore(t.Context(), folder, saved)
		check(t, err)
		backup, err := node.Salvage(t.Context(), folder)
		check(t, err)
		// Only a store that is lost takes a revocation from a backup.
		later := backup.Backup
		later.Content = append(slices.Clone(later.Content), store.Write{Key: revocation, Value: []byte("{}")})
		check(t, os.RemoveAll(filepath.Join(folder, "store")))
		_, err = cluster.Restore(t.Context(), folder, later)
		check(t, err)

		check(t, c.harm(filepath.Join(folder, "store"), early))
		caution := backup.RestoreCaution(t.Context(), folder)
		_, err = node.Restore(t.Context(), folder, backup)
		check(t, err)
		saved, err = node.Salvage(t.Context(), folder)
		check(t, err)
		stands := slices.ContainsFunc(saved.Content, func(write store.Write) bool { return write.Key == revocation })
		if stands != (c.caution == "") || stands != (caution == "") || !strings.Contains(caution, c.caution) {
			t.Errorf("a %s store: the revocation stands: %t; the caution is %q", name, stands, caution)
		}
	}
}
