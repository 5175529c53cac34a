package netview

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/netview/internal/outbox"
)

// The fixture was written by the first release. Never write it again: a new format gets a folder of its own.
func TestAJournalOfFormat1IsRead(t *testing.T) {
	ctx, stop := context.WithTimeout(t.Context(), testenv.Patience)
	defer stop()
	folder := t.TempDir()
	check(t, os.CopyFS(folder, os.DirFS("testdata/format1")))
	check(t, os.Chmod(folder+"/table", 0o600))
	var said strings.Builder
	n := withoutNode(t, folder, &said, "--table", folder+"/table", "--destination", "OUT=http://127.0.0.1")
	at := time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC)

	orders, err := n.commands.Await(ctx, n.journal, 9)
	check(t, err)
	events, err := n.outboxes[0].Queue.Await(ctx, n.journal, 9)
	check(t, err)
	set, err := n.timersByDue()
	if err != nil || len(set) != 1 || set[0].Due.IsZero() {
		t.Fatalf("the timers are %+v: %v", set, err)
	}
	for _, diff := range []string{
		cmp.Diff(position{Sequence: 7, Time: at, Messages: 1}, n.automation.position),
		cmp.Diff([]order{{Command: "MVS C WEB", Origin: "table:2", Cause: "APP001E", Time: at}}, orders),
		cmp.Diff([]outbox.Event{{
			Version: 1, ID: "SYS1-7-1", Time: at, System: "SYS1", Job: "WEB", MessageID: "APP001E",
			Class: "Down", Severity: "MINOR", Text: "APP001E WEB", Slots: map[string]string{"job": "WEB"},
		}}, events),
		cmp.Diff("HOURLY EVERY 1h0m0s INGLIST", strings.Join([]string{set[0].ID, set[0].Verb, set[0].Every.String(), set[0].Command}, " ")),
		cmp.Diff(client.Identity{Name: "ann", Role: client.Administrator, Submit: true, Credential: "0123abcd"}, set[0].Author),
	} {
		if diff != "" {
			t.Error(diff)
		}
	}
	// Only the last statement acts if the first is still disabled and the second's threshold has its earlier message.
	if actions := react(n.automation.table, client.Message{Time: at.Add(time.Second), Text: "APP002E WEB"}); len(actions) != 1 || actions[0].Command != "MSG AGAIN" {
		t.Errorf("the actions are %+v", actions)
	}
	if n.openLane("TIMER"); !strings.Contains(said.String(), "TIMER ONCE, WHICH IS NOT REPEATED: MVS C WEB") {
		t.Errorf("it said\n%s", &said)
	}
}
