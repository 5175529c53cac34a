package cluster_test

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
)

func (p *plex) join(invitation cluster.Invitation, system string) {
	p.t.Helper()
	_, err := cluster.Join(p.t.Context(), p.folder(system), invitation.Token)
	must(p.t, err)
	p.open(system)
}

func TestASysplexGrowsAndShrinks(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := startWithShortLease(t, 1, etcd)
		first := p.running["SYS1"]
		p.takePart("SYS1")
		p.put("SYS1", "k", "v")
		witness := newMember(t, 3)
		witness.Witness = true
		for _, newcomer := range []member.Member{newMember(t, 2), witness} {
			invitation, err := first.Invite(t.Context(), newcomer, time.Hour)
			must(t, err)
			if twoVoters, idleWitness := etcd == nil && !newcomer.Witness, etcd != nil && newcomer.Witness; (len(invitation.Warnings) == 1) != (twoVoters || idleWitness) {
				t.Errorf("adding %s warns %v", newcomer.Name, invitation.Warnings)
			}
			p.join(invitation, newcomer.Name)
			p.expect(newcomer.Name, "k", "v")
			if _, err := cluster.Join(t.Context(), t.TempDir(), invitation.Token); !errors.Is(err, cluster.ErrBadToken) {
				t.Fatalf("a second use of the token: %v", err)
			}
		}
		if etcd == nil {
			p.awaitVoters("SYS1", "SYS2", "SYS3")
		}

		tenure := p.takePart("SYS2")
		p.takePart("SYS3")
		p.awaitPresence("SYS1", "SYS2", lease.Active)
		_, err := first.Remove(t.Context(), "SYS2")
		refused(t, err, "SYS2 is active")
		must(t, tenure.Leave(t.Context()))
		p.stop("SYS2")
		p.awaitPresence("SYS1", "SYS3", lease.Active)
		_, err = first.Remove(t.Context(), "SYS2")
		must(t, err)
		if etcd == nil {
			p.awaitVoters("SYS1", "SYS3")
		}
		p.open("SYS2")
		if etcd == nil {
			p.awaitWarning("SYS2", "removed or replaced")
		} else {
			p.awaitHalt("SYS2", "removed or replaced")
		}
	})
}

func TestADeadSystemIsReplacedAtAnotherAddress(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := startWithShortLease(t, 3, etcd)
		for system := range p.running {
			p.takePart(system)
		}
		p.awaitPresence("SYS1", "SYS3", lease.Active)
		p.stop("SYS3")
		old := p.awaitPresence("SYS1", "SYS3", lease.Gone)
		invitation, err := p.running["SYS1"].Replace(t.Context(), member.Member{Name: "SYS3", Address: storetest.Loopback(t)}, time.Hour)
		must(t, err)
		if len(invitation.Warnings) != 1 || invitation.Warnings[0].Code != cluster.WarnUnconfirmedOff {
			t.Errorf("the warnings are %v", invitation.Warnings)
		}
		must(t, os.RemoveAll(p.folder("SYS3")))
		p.join(invitation, "SYS3")
		p.takePart("SYS3")
		if now := p.awaitPresence("SYS1", "SYS3", lease.Active); now.Incarnation <= old.Incarnation {
			t.Errorf("incarnation %d follows %d", now.Incarnation, old.Incarnation)
		}
		p.awaitWarning("SYS3", "")
		if etcd == nil {
			p.awaitVoters("SYS1", "SYS2", "SYS3")
		}
		p.stop("SYS1")
		p.put("SYS3", "k", "v")
	})
}

func TestBadInvitations(t *testing.T) {
	t.Parallel()
	p := start(t, 1, nil)
	c := p.running["SYS1"]
	p.put("SYS1", "k", "v")
	_, err := c.Invite(t.Context(), newMember(t, 1), time.Hour)
	refused(t, err, "already a system named SYS1")
	_, err = c.Invite(t.Context(), member.Member{Name: "SYS2", Address: c.Self().Address}, time.Hour)
	refused(t, err, "SYS1 already does")
	_, err = c.Remove(t.Context(), "SYS9")
	refused(t, err, "no such system")

	expired, err := c.Invite(t.Context(), newMember(t, 2), time.Nanosecond)
	must(t, err)
	_, err = cluster.Join(t.Context(), t.TempDir(), expired.Token)
	refused(t, err, "expired")
	valid, err := c.Replace(t.Context(), member.Member{Name: "SYS2"}, time.Hour)
	must(t, err)
	_, err = cluster.Join(t.Context(), t.TempDir(), expired.Token)
	refused(t, err, "withdrawn")
	_, err = cluster.Join(t.Context(), t.TempDir(), valid.Token[:len(valid.Token)-4])
	refused(t, err, "cut short")
	_, err = cluster.Join(t.Context(), p.folder("SYS1"), valid.Token)
	refused(t, err, "already holds a system")
	valid.Token = valid.Token[:40] + "\r\n" + valid.Token[40:] + "\n"
	p.join(valid, "SYS2")
}
