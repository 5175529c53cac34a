package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

// rosterKey is rewritten by every change of membership, so that no two are judged on the same members.
const rosterKey = "sysplex/roster"

// nobody is admitted under the name of a system that was removed.
const nobody = "nobody"

// ErrNoSuchSystem means that no member has that name.
var ErrNoSuchSystem = errors.New("no such system")

// Invitation lets one host join as a system, once.
type Invitation struct {
	// Token is a secret.
	Token    string    `json:"token"`
	Expires  time.Time `json:"expires"`
	Warnings []Warning `json:"warnings,omitempty"`
}

// Invite adds a member. It is absent, and has no vote, until a host joins with the token and catches up.
func (c *Cluster) Invite(ctx context.Context, newcomer member.Member, validity time.Duration) (Invitation, error) {
	return c.invite(ctx, newcomer.Name, validity, func(_ member.Member, exists bool) (member.Member, error) {
		if exists {
			return newcomer, fmt.Errorf("there is already a system named %s: replace it, or choose another name", newcomer.Name)
		}
		return newcomer, nil
	})
}

// Replace shuts out the host of a system that is not active, and invites another under the same name.
// The replacement keeps the address and ports that it leaves zero, and a witness stays one.
func (c *Cluster) Replace(ctx context.Context, replacement member.Member, validity time.Duration) (Invitation, error) {
	return c.invite(ctx, replacement.Name, validity, func(m member.Member, exists bool) (member.Member, error) {
		if !exists {
			return m, fmt.Errorf("%w: %s", ErrNoSuchSystem, replacement.Name)
		}
		m.Address, m.Witness = cmp.Or(replacement.Address, m.Address), m.Witness || replacement.Witness
		m.PeerPort, m.APIPort = cmp.Or(replacement.PeerPort, m.PeerPort), cmp.Or(replacement.APIPort, m.APIPort)
		return m, nil
	})
}

func (c *Cluster) invite(ctx context.Context, name string, validity time.Duration, describe func(old member.Member, exists bool) (member.Member, error)) (Invitation, error) {
	if validity <= 0 {
		return Invitation{}, fmt.Errorf("a token cannot be valid for %s", validity)
	}
	t, expires := newToken(name, c.authority), time.Now().Add(validity)
	t.Addresses = []netip.AddrPort{c.Self().Peer()}
	for _, m := range c.Members() {
		if m.Name != c.settings.System && m.Name != name && len(t.Addresses) < maxTokenAddresses {
			t.Addresses = append(t.Addresses, m.Peer())
		}
	}
	warnings, err := c.changeMember(ctx, name, func(old member.Member, exists bool) (*member.Member, store.Write, error) {
		next, err := describe(old, exists)
		next.ID = pki.NewID()
		return &next, store.Write{Key: invitationPrefix + name, Value: record.Encode(invitation{digest(t.Secret), expires})}, err
	})
	if err != nil {
		return Invitation{}, err
	}
	return Invitation{t.encode(), expires, warnings}, nil
}

// Remove takes a system that is not active out of the sysplex, and shuts out its host.
func (c *Cluster) Remove(ctx context.Context, name string) ([]Warning, error) {
	return c.changeMember(ctx, name, func(_ member.Member, exists bool) (_ *member.Member, _ store.Write, err error) {
		if !exists {
			err = fmt.Errorf("%w: %s", ErrNoSuchSystem, name)
		}
		return nil, store.Write{Key: invitationPrefix + name, Delete: true}, err
	})
}

// memberEdit returns what takes a member's place, if anything, and what becomes of its invitation.
type memberEdit func(old member.Member, exists bool) (next *member.Member, invitation store.Write, err error)

func (c *Cluster) changeMember(ctx context.Context, name string, edit memberEdit) ([]Warning, error) {
	for {
		entries, _, err := c.backend.List(ctx, ownPrefix)
		if err != nil {
			return nil, err
		}
		txn, warnings, err := c.planChange(entries, name, edit)
		if err != nil {
			return nil, err
		}
		if _, err := c.backend.Commit(ctx, txn); !errors.Is(err, store.ErrConflict) {
			return warnings, err
		}
	}
}

func (c *Cluster) planChange(entries []store.Entry, name string, edit memberEdit) (txn store.Transaction, warnings []Warning, err error) {
	var members []member.Member
	var roster store.Revision
	presence, presenceRevision := lease.Presence{System: name, Status: lease.Left}, store.Revision(0)
	for _, entry := range entries {
		switch {
		case entry.Key == rosterKey:
			roster = entry.Revision
		case entry.Key == lease.PresencePrefix+name:
			presence, err = lease.DecodePresence(entry)
			presenceRevision = entry.Revision
		case strings.HasPrefix(entry.Key, member.Prefix):
			var m member.Member
			m, err = member.Decode(entry)
			members = append(members, m)
		}
		if err != nil {
			return txn, nil, err
		}
	}
	old, exists := find(members, name)
	next, invitation, err := edit(old, exists)
	if err != nil {
		return txn, nil, err
	}
	// Once a system is no longer listed nobody waits for its lease, so that must be over.
	if presence.Status == lease.Active || name == c.settings.System {
		return txn, nil, fmt.Errorf("system %s is active: stop its node first, or wait until it is gone", name)
	}
	members = slices.DeleteFunc(members, func(m member.Member) bool { return m.Name == name })
	listing := store.Write{Key: member.Prefix + name, Delete: true}
	if presence.Admitted = nobody; next != nil {
		members, listing, presence.Admitted = append(members, *next), next.Write(), next.ID
	}
	if err := member.Check(members); err != nil {
		return txn, nil, err
	}
	if !slices.ContainsFunc(members, func(m member.Member) bool { return !m.Witness }) {
		return txn, nil, errors.New("only witnesses would be left")
	}
	txn.If = []store.Condition{{Key: rosterKey, Revision: roster}, {Key: lease.PresencePrefix + name, Revision: presenceRevision}}
	txn.Then = []store.Write{{Key: rosterKey}, listing, invitation, {Key: raftstore.ReplicaPrefix + name, Delete: true}}
	warnings = Cautions(members, c.settings.Etcd != nil)
	if exists || presenceRevision != 0 {
		txn.Then = append(txn.Then, presence.Write())
	}
	if exists {
		txn.Then = append(txn.Then, pki.Identity{Name: name, Role: pki.Node, ID: old.ID}.Revocation(time.Now()))
		if presence.Status == lease.Gone {
			warnings = append(warnings, warn(WarnUnconfirmedOff, "%s was lost and not stopped: make sure that its host is off, or runs none of its applications", name))
		}
	}
	return txn, warnings, nil
}
