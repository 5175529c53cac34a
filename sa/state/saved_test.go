package state_test

import (
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const source = `
version: 1
sysplex: TEST
applications:
  DISK: {start: [/bin/disk]}
  DB: {start: [/bin/db], relationships: [HasParent: DISK/APL/=]}
groups:
  STACK: {nature: basic, members: [DISK, DB]}
  SITE: {nature: move, members: [STACK]}
`

func TestEachApplicationKeepsItsOwnShutdown(t *testing.T) {
	p, err := policy.Parse("policy.yaml", []byte(`
sysplex: TEST
applications:
  A: {start: [/bin/a]}
  B: {start: [/bin/b], shutdown: {norm: [{pass: 2, run: [/bin/drain]}]}}
  C: {start: [/bin/c]}
  D: {start: [/bin/d]}
`))
	if err != nil {
		t.Fatal(err)
	}
	saved, err := state.New(p, nil).Save(time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	loaded, _, err := state.Load(saved)
	if err != nil {
		t.Fatal(err)
	}
	if differences := policy.Diff(p, loaded.Policy); len(differences) > 0 {
		t.Errorf("the policy came back with %v", differences)
	}
}

func savedWithAMove(t testing.TB) []byte {
	t.Helper()
	p, err := policy.Parse("policy.yaml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	st := state.New(p, []state.System{{Name: "SYS1", Presence: state.Active}})
	st.Apply(state.Change{Put: []state.Record{&state.Move{Group: "SITE"}}})
	saved, err := st.Save(time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	return saved
}

func TestAnEditedStateIsRefusedWithTheCause(t *testing.T) {
	saved := savedWithAMove(t)
	if loaded, _, err := state.Load(saved); err != nil || loaded.Moves["SITE"] == nil {
		t.Fatalf("the state as it was saved gave %+v, %v", loaded, err)
	}
	for _, edit := range []struct{ old, new, cause string }{
		{`"format":1`, `"format":2`, "use a newer release"},
		{`"format":1`, `"systems":"of another shape","format":2,"ignored":1`, "use a newer release"},
		{`"format":1`, `"format":1,"format":1`, `duplicate object member name "format"`},
		{`"records":{`, `"records":[],"ignored":{`, "the records are not an object"},
		{`"move/SITE"`, `"dance/SITE"`, "dance/SITE: unknown kind of record"},
		{`"group":"SITE"`, `"group":7`, "move/SITE: json: "},
		{`"pass":1`, `"pass":"one"`, "/policy/applications/0/shutdown"},
		{`"applications":[`, `"applications":[null,`, "an empty entry"},
		{`"supporter":{"name":"DISK"`, `"supporter":{"name":"TAPE"`, "DB has the unknown supporter TAPE"},
		{`"members":[{"name":"STACK"`, `"members":[{"name":"HEAP"`, "SITE has the unknown member HEAP"},
		{`"members":[{"name":"STACK"`, `"members":[{"name":"SITE"`, "SITE contains itself"},
		{`"nature":"MOVE"`, `"nature":"MOVE","apartFrom":["DB"]`, "SITE cannot be kept apart from DB"},
		{`"name":"SITE"`, `"name":"DB"`, "DB is defined twice"},
		{`"applications":[`, `"applications":[{"name":"WEB"},`, "must each be sorted by name"},
		{`"name":"SITE"`, `"name":"SITE","schedule":"NIGHT"`, "SITE has the unknown schedule NIGHT"},
		{`"action":"STOP"`, `"action":"RUN"`, "DB has a shutdown pass that does nothing"},
		{`"move/SITE"`, `"move/STACK"`, "holds the record of move/SITE"},
	} {
		_, _, err := state.Load([]byte(strings.Replace(string(saved), edit.old, edit.new, 1)))
		if err == nil || !strings.Contains(err.Error(), edit.cause) {
			t.Errorf("with %s: got %v, want %q", edit.new, err, edit.cause)
		}
	}
}

func TestAStateThatIsCutShortAnywhereIsRefused(t *testing.T) {
	saved := savedWithAMove(t)
	for length := range saved {
		if _, _, err := state.Load(saved[:length]); err == nil {
			t.Fatalf("this was taken for a whole state: %s", saved[:length])
		}
	}
}

// Whatever is read can be saved and read again, with the same records.
func FuzzLoad(f *testing.F) {
	f.Add(savedWithAMove(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		loaded, at, err := state.Load(data)
		if err != nil {
			return
		}
		saved, err := loaded.Save(at)
		if err != nil {
			t.Fatal(err)
		}
		again, _, err := state.Load(saved)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := len(again.Records()), len(loaded.Records()); got != want {
			t.Errorf("%d records came back as %d", want, got)
		}
	})
}
