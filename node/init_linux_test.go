package node_test

import (
	"errors"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"github.com/sysplex/sysplex/deploy/examples"
	"github.com/sysplex/sysplex/node"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sysplex/lease"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func initHub(dir string) error {
	_, err := node.Init(dir, node.Site{Lease: lease.Default, Members: []client.Member{
		{Name: "SYS1", Address: netip.MustParseAddr("10.77.0.11")},
		{Name: "SYS2", Address: netip.MustParseAddr("10.77.0.12")},
	}}, "hubtems.yaml", examples.HubTEMS)
	return err
}

func TestInitFillsEmptyFoldersWithPrivateFilesThatHoldThePolicy(t *testing.T) {
	dir := t.TempDir()
	check(t, os.MkdirAll(filepath.Join(dir, "SYS1", "lost+found"), 0o700))
	check(t, initHub(dir))
	check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() && info.Mode().Perm() != 0o600 && filepath.Base(filepath.Dir(filepath.Dir(path))) != "snapshots" {
			t.Errorf("%s has mode %s", path, info.Mode())
		}
		return err
	}))
	alone := filepath.Join(t.TempDir(), "elsewhere")
	check(t, os.Rename(filepath.Join(dir, "SYS1"), alone))
	saved, err := node.Salvage(t.Context(), alone)
	check(t, err)
	if saved.State.Policy.Sysplex != "PLEX1" || len(saved.State.Systems) != 2 {
		t.Errorf("the store holds %+v", saved.State)
	}
}

func TestInitWritesNothingIfOneNameIsTaken(t *testing.T) {
	for _, taken := range []string{"SYS2", filepath.Join("SYS2", "notes"), node.OperatorFile} {
		dir := t.TempDir()
		path := filepath.Join(dir, taken)
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, []byte("mine"), 0o600))
		if err := initHub(dir); !errors.Is(err, fs.ErrExist) {
			t.Errorf("with %s taken, the error is %v", taken, err)
		}
		entries, _ := os.ReadDir(dir)
		if content, _ := os.ReadFile(path); len(entries) != 1 || string(content) != "mine" {
			t.Errorf("with %s taken, the folder holds %v", taken, entries)
		}
	}
}
