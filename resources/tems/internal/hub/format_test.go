package hub

import (
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/resources/tems/internal/situation"
	"github.com/sysplex/sysplex/sysplex/store"
)

var format1Event = situation.Event{
	Situation: "Web_Leaks", System: "SYS1", Item: "WEB", Severity: "CRITICAL", Opened: time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC),
	Values: map[string]string{"MemoryMB": "4096"}, Health: "FATAL", Resource: "WEB", PID: 7,
}

// storeWith takes lines of a key, a blank and a value.
func storeWith(t *testing.T, records string) store.Store {
	s := memstore.New().Client("SYS1")
	for line := range strings.Lines(records) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		_, err := s.Commit(t.Context(), store.Transaction{Then: []store.Write{{Key: key, Value: []byte(value)}}})
		check(t, err)
	}
	return s
}

// The fixture was written by the first release. Never write it again: a new format gets a file of its own.
func TestEventsOfFormat1AreRead(t *testing.T) {
	fixture, err := os.ReadFile("testdata/format1.records")
	check(t, err)
	s := storeWith(t, string(fixture))
	var l ledger
	check(t, l.refresh(t.Context(), s))
	open, _ := l.list(true)
	closed, _ := l.list(false)
	if len(open) != 1 || len(closed) != 1 || !open[0].Unannounced || !reflect.DeepEqual(open[0].Event, format1Event) {
		t.Fatalf("open are %+v, and closed %+v", open, closed)
	}
	// These conflict unless the keys are still made in the same way.
	check(t, l.write(t.Context(), s, *closed[0]))
	check(t, l.close(t.Context(), s, open[0]))
}

func TestEventsOfANewerFormatAreRefused(t *testing.T) {
	err := new(ledger).refresh(t.Context(), storeWith(t, `events/open/a {"version": 2, "item": []}`))
	if err == nil || !strings.Contains(err.Error(), "has format 2") {
		t.Errorf("got %v", err)
	}
}
