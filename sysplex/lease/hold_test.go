package lease_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/store"
)

var timing = lease.Timing{Lease: time.Second}

type system struct {
	*lease.Tenure
	client  *memstore.Client
	grants  chan lease.Grant
	lost    chan error
	cleared chan struct{}
	refusal chan error // for the next grant
}

func hold(t *testing.T, server *memstore.Server) *system {
	s := &system{client: server.Client("SYS1"), grants: make(chan lease.Grant, 1000), lost: make(chan error, 1), cleared: make(chan struct{}), refusal: make(chan error, 1)}
	s.Tenure = lease.Hold(t.Context(), s.client, "SYS1", timing, lease.Hooks{
		Extend: func(grant lease.Grant) error {
			select {
			case err := <-s.refusal:
				return err
			default:
				s.grants <- grant
				return nil
			}
		},
		Lost: func(_ uint64, cause error) {
			s.lost <- cause
			select {
			case <-s.cleared:
			case <-t.Context().Done():
			}
		},
	})
	t.Cleanup(s.Stop)
	return s
}

func reaping(t *testing.T) *memstore.Server {
	t.Parallel()
	server := memstore.New()
	go lease.Observe(t.Context(), server.Client("PAM"), timing).Reap(t.Context())
	return server
}

func awaitPresence(t *testing.T, server *memstore.Server, status lease.Status, incarnation uint64) (revision store.Revision) {
	t.Helper()
	testenv.Eventually(t, "the presence "+string(status), func() bool {
		entry, _ := server.Client("test").Get(context.Background(), lease.PresencePrefix+"SYS1")
		presence, _ := lease.DecodePresence(entry)
		revision = entry.Revision
		return presence.Status == status && presence.Incarnation == incarnation
	})
	return revision
}

func TestRenewalsLeaveThePresenceAlone(t *testing.T) {
	server := reaping(t)
	s := hold(t, server)
	first, joined := <-s.grants, awaitPresence(t, server, lease.Active, 1)
	if next := <-s.grants; next.Incarnation != 1 || next.Deadline <= first.Deadline || awaitPresence(t, server, lease.Active, 1) != joined {
		t.Fatalf("%+v followed %+v", next, first)
	}
	if err := s.Leave(t.Context()); err != nil {
		t.Fatal(err)
	}
	awaitPresence(t, server, lease.Left, 1)
	if grant := <-hold(t, server).grants; grant.Incarnation != 2 {
		t.Fatalf("the successor got %+v", grant)
	}
}

func TestALostSystemRejoinsOnlyAfterItHasCleared(t *testing.T) {
	server := reaping(t)
	s := hold(t, server)
	<-s.grants
	s.client.Cut(true)
	if cause := <-s.lost; !strings.Contains(cause.Error(), "the lease ran out") {
		t.Fatal(cause)
	}
	s.client.Cut(false)
	awaitPresence(t, server, lease.Gone, 1)
	close(s.cleared)
	awaitPresence(t, server, lease.Active, 2)

	for grant := range s.grants {
		if grant.Incarnation == 2 {
			break
		}
	}
	guardDied := errors.New("the guard died")
	s.refusal <- guardDied
	if cause := <-s.lost; !errors.Is(cause, guardDied) {
		t.Fatal(cause)
	}
	awaitPresence(t, server, lease.Active, 3)
}

func TestARestartedNodeWaitsOutItsPredecessor(t *testing.T) {
	server := reaping(t)
	first := hold(t, server)
	last := <-first.grants
	first.Stop()
	for len(first.grants) > 0 {
		last = <-first.grants
	}
	if grant := <-hold(t, server).grants; grant.Incarnation != 2 || grant.Deadline.Add(-timing.Lease) <= last.Deadline {
		t.Fatalf("%+v overlaps %+v", grant, last)
	}
}

func TestOnlyTheAdmittedMemberJoins(t *testing.T) {
	record := lease.Presence{System: "SYS1", Status: lease.Gone, Incarnation: 4, Admitted: "new"}.Write()
	for member, want := range map[string]bool{"old": false, "new": true} {
		h := lease.NewHolder(lease.Claimant{System: "SYS1", Member: member, Process: "p"}, timing)
		h.Observe(store.Update{Revision: 9, Reset: true, Put: []store.Entry{{Key: record.Key, Value: record.Value, Revision: 9}}})
		if _, tries := h.Step(1, time.Time{}); tries != want {
			t.Errorf("the %s member tries to join: %t", member, tries)
		}
	}
}
