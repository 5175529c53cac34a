package database

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func created(t *testing.T, version int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	db, _, err := Open(path, version)
	if err == nil {
		err = db.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestANewerFormatIsRefusedAndKept(t *testing.T) {
	path := created(t, 2)
	if _, _, err := Open(path, 1); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Fatalf("got %v", err)
	}
	db, setAside, err := Open(path, 2)
	if err != nil || setAside != "" {
		t.Fatalf("then %q, %v", setAside, err)
	}
	db.Close()
}

func TestADamagedFileIsSetAside(t *testing.T) {
	page := os.Getpagesize()
	for name, damage := range map[string]func([]byte) []byte{
		"overwritten":     func(data []byte) []byte { return bytes.Repeat([]byte("x"), len(data)) },
		"cut in its head": func(data []byte) []byte { return data[:100] },
		"cut short":       func(data []byte) []byte { return data[:4*page] },
		"pages zeroed":    func(data []byte) []byte { clear(data[2*page:]); return data },
	} {
		path := created(t, 1)
		data, err := os.ReadFile(path)
		if err == nil {
			data = damage(data)
			err = os.WriteFile(path, data, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
		db, setAside, err := Open(path, 1)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		db.Close()
		if kept, _ := os.ReadFile(setAside); !bytes.Equal(kept, data) {
			t.Errorf("%s: the old file is not at %q", name, setAside)
		}
	}
}
