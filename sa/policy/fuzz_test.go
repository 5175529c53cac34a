package policy_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Any input gives either problems that are safe to print, or a policy that survives the store and that the
// manager can decide on.
func FuzzParse(f *testing.F) {
	for _, path := range append(soundFiles(f), checkFiles(f)...) {
		f.Add([]byte(readFile(f, path)))
	}
	f.Add([]byte(`{"sysplex": "P", "applications": {"A": {"start": ["a"]}}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := policy.ParseFor("p.yaml", data, hosts[:2])
		if problems, refused := errors.AsType[policy.Problems](err); refused {
			for _, problem := range problems {
				if problem.Line < 1 || strings.ContainsFunc(problem.Cause, unicode.IsControl) {
					t.Errorf("unfit to print: %q", problem)
				}
			}
			return
		}
		encoded, err := json.Marshal(p)
		if err != nil {
			t.Fatal(err)
		}
		var stored policy.Policy
		if err := json.Unmarshal(encoded, &stored); err != nil {
			t.Fatal(err)
		}
		same(t, &stored, p)
		same(t, policy.Diff(p, &stored), nil)
		st := state.New(p, []state.System{{Name: "SYS1"}, {Name: "SYS2"}})
		manager.Compile(p, st.Systems).Decide(st, time.Unix(0, 0))
	})
}
