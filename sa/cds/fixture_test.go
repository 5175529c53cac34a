package cds_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/cds"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Each fixture has what a release stored, with every kind of record and every policy key, and the
// saved state that it made of that. Never rewrite one: add another.
func TestDataSetsAndSavedStatesOfEarlierReleasesOpenWhole(t *testing.T) {
	folders, err := filepath.Glob("testdata/format*")
	if err != nil || len(folders) == 0 {
		t.Fatalf("no fixtures (%v)", err)
	}
	for _, folder := range folders {
		stored, err := os.ReadFile(filepath.Join(folder, "content.json"))
		check(t, err)
		saved, err := os.ReadFile(filepath.Join(folder, "state.json"))
		check(t, err)
		var content []store.Write
		check(t, json.Unmarshal(stored, &content))
		fromStore, _, err := cds.Read(content)
		check(t, err)
		fromFile, at, err := state.Load(saved)
		check(t, err)
		for _, opened := range []*state.State{fromStore, fromFile} {
			wantAllOf(t, saved, opened, at)
		}
	}
}

func wantAllOf(t *testing.T, saved []byte, opened *state.State, at time.Time) {
	t.Helper()
	again, err := opened.Save(at)
	check(t, err)
	var want, have any
	check(t, json.Unmarshal(saved, &want))
	check(t, json.Unmarshal(again, &have))
	wantWithin(t, "state", want, have)
}

// wantWithin allows a later release to add fields, but not to drop or change one.
func wantWithin(t *testing.T, path string, want, have any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		fields, _ := have.(map[string]any)
		for name, value := range want {
			wantWithin(t, path+"."+name, value, fields[name])
		}
	case []any:
		items, _ := have.([]any)
		equal(t, "the length of "+path, len(items), len(want))
		for i, value := range want {
			wantWithin(t, path+"[]", value, items[i])
		}
	default:
		equal(t, path, have, want)
	}
}
