package policy_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/deploy/examples"
	"github.com/sysplex/sysplex/sa/policy"
)

func TestDiffInWords(t *testing.T) {
	before := readFile(t, everyKey)
	after := strings.NewReplacer(
		"--fork", "--fork, a b", "secret-one", "secret-five", "secret-four", "secret-six", "secret-two", "secret-seven",
		"count: 5", "count: 6", "      - HasParent: DISK\n", "", "SYS1: 900", "SYS3: 900", "REPORTS:", "PAPERS:", `"6:00"`, `"7:00"`,
	).Replace(before)
	var got []string
	for _, d := range policy.Diff(parse(t, before), parse(t, after)) {
		got = append(got, d.String())
	}
	same(t, got, []string{
		"application DB: environment.PASSWORD changed (the value is hidden) (needs a restart)",
		"application DB: monitors.3 changed (the value is hidden)",
		"application DB: relationships removed: HasParent DISK on the same system",
		`application DB: start changed from [/usr/bin/db, --fork] to [/usr/bin/db, --fork, "a b"] (needs a restart)`,
		"application DB: thresholds.critical changed from 5 within 1h to 6 within 1h",
		"group DATA: preferences.SYS1 removed: 900",
		"group DATA: preferences.SYS3 added: 900",
		"group PAPERS added",
		"group REPORTS removed",
		"schedule NIGHT: windows added: up from 22:30 to 07:00 on Sunday Tuesday Friday Saturday, low priority",
		"schedule NIGHT: windows removed: up from 22:30 to 06:00 on Sunday Tuesday Friday Saturday, low priority",
		"fence device SYS1: options.password changed (the value is hidden)",
	})
}

func TestDiffAsJSON(t *testing.T) {
	web := string(examples.Web)
	encoded, err := json.Marshal(policy.Diff(parse(t, web), parse(t, strings.Replace(web, "0.100", "0.101", 1))))
	if err != nil {
		t.Fatal(err)
	}
	same(t, string(encoded), `[{"section":"application","name":"WEB","key":"vipa","change":"changed","old":"10.77.0.100","new":"10.77.0.101","restarts":true}]`)
}

// eachChange alters every plain value below v in turn, calls seen, and puts the value back.
func eachChange(v reflect.Value, path string, seen func(path string)) {
	try := func(other any) {
		old := reflect.ValueOf(v.Interface())
		v.Set(reflect.ValueOf(other).Convert(v.Type()))
		seen(path)
		v.Set(old)
	}
	switch {
	case v.Type() == reflect.TypeFor[netip.Addr]():
		try(netip.IPv6Loopback())
	case v.Type() == reflect.TypeFor[netip.Prefix]():
		try(netip.MustParsePrefix("::/0"))
	case v.Kind() == reflect.Pointer && !v.IsNil():
		eachChange(v.Elem(), path, seen)
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			eachChange(value, path+"."+field.Name, seen)
		}
	case v.Kind() == reflect.Slice:
		for i, item := range v.Seq2() {
			eachChange(item, fmt.Sprint(path, ".", i), seen)
		}
	case v.Kind() == reflect.Map:
		for _, key := range v.MapKeys() {
			item := reflect.New(v.Type().Elem()).Elem()
			item.Set(v.MapIndex(key))
			eachChange(item, fmt.Sprint(path, ".", key), func(path string) { v.SetMapIndex(key, item); seen(path) })
			v.SetMapIndex(key, item)
		}
	case v.Kind() == reflect.String:
		try(v.String() + "x")
	case v.Kind() == reflect.Bool:
		try(!v.Bool())
	case v.CanInt():
		try(v.Int() + 1)
	case v.CanUint():
		try(v.Uint() + 1)
	}
}

// A field that Diff forgot would let an apply change something without saying so.
func TestDiffSeesEveryFieldAndKnowsWhichRestart(t *testing.T) {
	text := readFile(t, everyKey)
	before, after := parse(t, text), parse(t, text)
	changes := 0
	eachChange(reflect.ValueOf(after), "", func(path string) {
		changes++
		differences := policy.Diff(before, after)
		if len(differences) == 0 && !strings.HasSuffix(path, "equent.Within") { // that of a threshold which is off
			t.Errorf("a change of %s is not shown", path)
		}
		restarts := slices.ContainsFunc(differences, func(d policy.Difference) bool { return d.Restarts })
		if restarts != strings.Contains(path, ".Workload.") {
			t.Errorf("a change of %s has Restarts = %v", path, restarts)
		}
		if shown := fmt.Sprintf("%#v", differences); strings.Contains(shown, "secret") {
			t.Errorf("a change of %s shows %s", path, shown)
		}
	})
	if changes < 200 {
		t.Errorf("only %d changes were tried", changes)
	}
}

func TestRedactedHidesSecretsAndLeavesTheOriginal(t *testing.T) {
	text := readFile(t, everyKey)
	p := parse(t, text)
	encoded, err := json.Marshal(p.Redacted())
	if err != nil {
		t.Fatal(err)
	}
	if got := string(encoded); strings.Contains(got, "secret") || strings.Contains(got, "sdb1") || !strings.Contains(got, `"PASSWORD":"(hidden)"`) {
		t.Errorf("redacted: %s", got)
	}
	same(t, p, parse(t, text))
}
