package node_test

import (
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/node"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/api"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

// A token in another sysplex would be on no list there, not even that of the revoked ones.
func TestABackupNeitherCarriesTokensAlongNorTakesThemBack(t *testing.T) {
	site := node.Site{Lease: lease.Default, Members: []client.Member{{Name: "SYS1", Address: netip.MustParseAddr("127.0.0.1")}}}
	home, elsewhere := filepath.Join(t.TempDir(), "SYS1"), filepath.Join(t.TempDir(), "SYS1")
	_, err := node.Init(filepath.Dir(home), site, "shop.yaml", []byte("version: 1\nsysplex: SHOP\napplications: {WEB: {start: [/bin/web]}}"))
	check(t, err)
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

	check(t, node.InitFrom(filepath.Dir(elsewhere), site, backup))
	want("a new sysplex", elsewhere)
	for _, folder := range []string{home, elsewhere} {
		_, err = node.Restore(t.Context(), folder, backup)
		check(t, err)
	}
	want("the restored sysplex", home, "earlier", "later")
	want("another that was restored", elsewhere)
}
