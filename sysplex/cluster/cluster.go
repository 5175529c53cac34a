// Package cluster is one system's part in a sysplex: its store, its membership, and its connections to the other systems.
//
// Create writes the systems' folders, and Open runs one. The keys below "sysplex/" in the store are this tree's own.
package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/gossip"
	"github.com/sysplex/sysplex/sysplex/internal/kv"
	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

var errClosed = errors.New("the cluster is closed")

// Options are the choices that are not stored in the system's folder.
type Options struct {
	// Logger may be nil.
	Logger *slog.Logger
	// Release is this program's version, which the other systems get to see.
	Release string
}

// backend is what both stores offer.
type backend interface {
	store.Store
	Mirror() *kv.Mirror
	Quorate() bool
	Trouble() error
	HandOver(context.Context) error
}

// Cluster is a running member. Its methods are safe for concurrent use.
type Cluster struct {
	dir         string
	settings    Settings
	logger      *slog.Logger
	authority   *pki.Authority
	certificate *pki.NodeCertificate
	network     *peer.Network
	backend     backend
	gossip      *gossip.Gossip

	running context.Context
	halt    context.CancelCauseFunc
	recheck chan struct{}
	workers sync.WaitGroup
	close   func() error

	mu      sync.Mutex
	mirror  *kv.Mirror // the backend's, once there is one
	members []member.Member
}

// Open starts the system whose folder is dir. It does not wait for a quorum.
func Open(dir string, options Options) (*Cluster, error) {
	settings, err := ReadSettings(dir)
	if err != nil {
		return nil, err
	}
	authority, err := ReadAuthority(dir)
	if err != nil {
		return nil, err
	}
	self := settings.Self()
	c := &Cluster{
		dir: dir, settings: settings, logger: cmp.Or(options.Logger, slog.New(slog.DiscardHandler)),
		authority: authority, certificate: authority.Node(self.Name, self.ID, self.Address),
		recheck: make(chan struct{}, 1), mirror: kv.NewMirror(), members: settings.Members,
	}
	c.running, c.halt = context.WithCancelCause(context.Background())
	if c.network, err = peer.Open(self.Peer(), c.certificate, c.admit); err != nil {
		return nil, fmt.Errorf("system %s cannot listen for the other systems: %w", self.Name, err)
	}
	if c.backend, err = c.openStore(); err != nil {
		return nil, errors.Join(err, c.network.Close())
	}
	c.mu.Lock()
	c.mirror = c.backend.Mirror()
	c.mu.Unlock()
	c.readMembers()
	c.gossip, err = gossip.Start(gossip.Config{
		Self: self, Network: c.network, Key: authority.Secret("gossip"), Timing: c.Timing(), Logger: c.logger, Members: c.Members,
		Metadata: func() gossip.Metadata {
			return gossip.Metadata{Member: self.ID, Release: options.Release, Lease: settings.Lease, Epoch: c.epoch()}
		},
		Heard: func(string, gossip.Metadata) {
			select {
			case c.recheck <- struct{}{}:
			default:
			}
		},
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("system %s cannot listen for gossip: %w", self.Name, err), c.backend.Close(), c.network.Close())
	}
	c.close = sync.OnceValue(func() error {
		c.halt(errClosed)
		c.workers.Wait()
		return errors.Join(c.backend.Close(), c.gossip.Close(), c.network.Close())
	})
	joiners := c.network.Listen(peer.JoinService)
	c.workers.Go(func() { peer.Serve(c.running, joiners, c.serveJoin) })
	c.workers.Go(c.followMembership)
	c.workers.Go(c.logOutages)
	context.AfterFunc(c.running, func() { _ = c.close() }) // Close reports the error.
	return c, nil
}

// Close stops the system's part at once. For a planned stop, call HandOver first.
func (c *Cluster) Close() error { return c.close() }

// Done is closed when the cluster has been closed, or has stopped because this system cannot go on.
func (c *Cluster) Done() <-chan struct{} { return c.running.Done() }

// Err says why Done is closed, with the remedy.
func (c *Cluster) Err() error { return context.Cause(c.running) }

// Store is the sysplex's store. It is closed with the cluster.
func (c *Cluster) Store() store.Store { return membered{c.backend, c.Self().ID} }

type membered struct {
	store.Store
	id string
}

func (m membered) MemberID() string { return m.id }

// HandOver makes another system the primary, if this one is and another can be.
func (c *Cluster) HandOver(ctx context.Context) error { return c.backend.HandOver(ctx) }

// Quorate reports whether the store can be reached. If not, what its watches show may be stale.
func (c *Cluster) Quorate() bool { return c.backend.Quorate() }

// Timing derives from this system's lease.
func (c *Cluster) Timing() lease.Timing { return c.settings.timing() }

// Self is this system.
func (c *Cluster) Self() member.Member { return c.settings.Self() }

// Members lists the systems as far as this one knows. It never blocks.
func (c *Cluster) Members() []member.Member {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.members)
}

// Authority issues users' credentials.
func (c *Cluster) Authority() *pki.Authority { return c.authority }

// Secret derives 32 bytes that are the same on every system, and different for every purpose.
func (c *Cluster) Secret(purpose string) []byte { return c.authority.Secret("application/" + purpose) }

// ServerTLS presents this system's certificate, which renews itself, and verifies a client's if it gives one.
func (c *Cluster) ServerTLS() *tls.Config { return c.certificate.ServerTLS() }

// ClientTLS presents this system's certificate to another system.
func (c *Cluster) ClientTLS() *tls.Config { return c.certificate.ClientTLS() }

// Identify names the client of a connection that was accepted with ServerTLS. Call it for every request, because
// connections outlive revocations. Until this system has seen the revocation list, users get store.ErrUnavailable.
func (c *Cluster) Identify(state *tls.ConnectionState) (pki.Identity, error) {
	if state == nil || len(state.VerifiedChains) == 0 {
		return pki.Identity{}, errors.New("no client certificate was given")
	}
	identity, err := pki.IdentityOf(state.VerifiedChains[0][0])
	if err == nil {
		err = c.admit(identity)
	}
	if err != nil {
		return pki.Identity{}, err
	}
	return identity, nil
}

func (c *Cluster) copyOfStore() *kv.Mirror {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.mirror
}

func (c *Cluster) admit(identity pki.Identity) error {
	mirror := c.copyOfStore()
	revoked := mirror.Get(pki.RevokedPrefix+identity.ID).Revision != 0
	switch {
	case revoked && identity.Role == pki.Node:
		return fmt.Errorf("system %s was removed or replaced: %w", identity.Name, pki.ErrRevoked)
	case revoked:
		return pki.ErrRevoked
	case identity.Role != pki.Node && time.Now().After(identity.Expires):
		return errors.New("the certificate has expired")
	case identity.Role != pki.Node && mirror.Revision() == 0:
		return fmt.Errorf("%w: system %s has not reached the store yet", store.ErrUnavailable, c.settings.System)
	}
	return nil
}
