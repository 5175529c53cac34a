package hub

import (
	"errors"
	"strconv"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/resources/tems/internal/situation"
	"github.com/sysplex/sysplex/sysplex/store"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAReplacedHubCannotUndoItsSuccessorsWork(t *testing.T) {
	ctx, s := t.Context(), memstore.New().Client("SYS1")
	var old, successor ledger
	check(t, old.refresh(ctx, s))
	check(t, old.write(ctx, s, record{Event: situation.Event{Situation: "A"}, Unannounced: true}))
	check(t, successor.refresh(ctx, s))
	inherited, _ := successor.list(true)
	if len(inherited) != 1 || !inherited[0].Unannounced {
		t.Fatalf("the successor has %+v", inherited)
	}
	check(t, successor.close(ctx, s, inherited[0]))

	stale, _ := old.list(true)
	if err := old.write(ctx, s, *stale[0]); !errors.Is(err, store.ErrConflict) {
		t.Fatalf("the old hub's write gave %v", err)
	}
	check(t, old.refresh(ctx, s))
	if open, _ := old.list(true); len(open) != 0 {
		t.Errorf("open again: %+v", open)
	}
}

func TestOnlyTheLastClosedEventsAreKept(t *testing.T) {
	ctx, s := t.Context(), memstore.New().Client("SYS1")
	var l ledger
	check(t, l.refresh(ctx, s))
	for i := range maxClosed + 5 {
		check(t, l.write(ctx, s, record{Event: situation.Event{Item: strconv.Itoa(i)}}))
		open, _ := l.list(true)
		check(t, l.close(ctx, s, open[0]))
	}
	entries, _, err := s.List(ctx, "")
	check(t, err)
	if closed, _ := l.list(false); len(entries) != maxClosed || closed[0].Item != "5" {
		t.Errorf("%d records, the oldest of item %s", len(entries), closed[0].Item)
	}
}

func TestACopyIsKeptOnAThirdSystem(t *testing.T) {
	for _, c := range []struct {
		system, hub string
		connected   []string
		want        string
	}{
		{"A", "A", []string{"A", "B", "C"}, "B"},
		{"C", "A", []string{"A", "B", "C"}, "B"},
		{"B", "D", []string{"A", "C", "D"}, "C"},
		{"A", "A", []string{"A", "B"}, "B"},
		{"B", "A", []string{"A", "B"}, ""},
	} {
		if got := keeper(c.system, c.hub, c.connected); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
