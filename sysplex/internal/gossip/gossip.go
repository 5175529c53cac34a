// Package gossip tells which systems answer, and what they say of themselves. It is a hint and never proves a death.
package gossip

import (
	"context"
	"io"
	"log"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
)

// Metadata is what a system says of itself.
type Metadata struct {
	Member  string        `json:"member"`
	Release string        `json:"release,omitempty"`
	Lease   time.Duration `json:"lease"`
	Epoch   uint64        `json:"epoch,omitempty"`
}

// Config is what gossip needs to run.
type Config struct {
	Self     member.Member
	Metadata func() Metadata
	Network  *peer.Network
	Key      []byte
	Timing   lease.Timing
	Logger   *slog.Logger
	// Members lists the systems to keep in touch with.
	Members func() []member.Member
	// Heard is told what a system says of itself when it appears or changes. It must not block.
	Heard func(system string, metadata Metadata)
}

// Gossip is one system's part in the exchange.
type Gossip struct {
	config Config
	list   *memberlist.Memberlist
	stop   context.CancelFunc

	mu    sync.Mutex
	alive map[string]Metadata
}

// Start listens on the UDP port of the member's peer address.
func Start(config Config) (*Gossip, error) {
	ctx, stop := context.WithCancel(context.Background())
	g := &Gossip{config: config, stop: stop, alive: map[string]Metadata{}}
	carrier, err := newTransport(ctx, config.Self.Peer(), config.Network)
	if err != nil {
		stop()
		return nil, err
	}
	probe := max(config.Timing.Lease/2, 250*time.Millisecond)
	c := memberlist.DefaultLANConfig()
	c.Name, c.Transport, c.SecretKey = config.Self.Name, carrier, config.Key
	c.ProbeInterval, c.ProbeTimeout, c.GossipInterval, c.SuspicionMult = probe, probe/2, 2*probe, 2
	c.TCPTimeout, c.PushPullInterval = config.Timing.Patience(), 2*time.Minute
	c.DeadNodeReclaimTime = time.Millisecond // A replacement may have another address.
	c.EnableCompression = false              // Its tables cost more than these small messages save.
	c.Delegate, c.Events, c.Logger = delegate{g}, delegate{g}, log.New(io.Discard, "", 0)
	if g.list, err = memberlist.Create(c); err != nil {
		stop()
		return nil, err
	}
	go g.rejoin(ctx)
	return g, nil
}

// rejoin calls on the members that are not heard of, because memberlist gives up on them.
func (g *Gossip) rejoin(ctx context.Context) {
	var calling sync.Map
	for ctx.Err() == nil {
		alive := g.Alive()
		for _, m := range g.config.Members() {
			if _, heard := alive[m.Name]; heard {
				continue
			}
			if _, busy := calling.LoadOrStore(m.Name, true); !busy {
				go func() {
					defer calling.Delete(m.Name)
					_, _ = g.list.Join([]string{m.Peer().String()}) // One that is down is called again.
				}()
			}
		}
		wait.For(ctx, max(g.config.Timing.Lease, time.Second))
	}
}

// Alive returns the systems that answer, this one included.
func (g *Gossip) Alive() map[string]Metadata {
	g.mu.Lock()
	defer g.mu.Unlock()
	return maps.Clone(g.alive)
}

// Announce spreads metadata that has changed.
func (g *Gossip) Announce() {
	_ = g.list.UpdateNode(time.Nanosecond) // The error only says that it has not gone out yet.
}

// Close stops at once. The others notice by themselves.
func (g *Gossip) Close() error {
	g.stop()
	return g.list.Shutdown()
}

// delegate's methods run under memberlist's lock.
type delegate struct{ *Gossip }

func (d delegate) NodeMeta(int) []byte             { return record.Encode(d.config.Metadata()) }
func (d delegate) NotifyMsg([]byte)                {}
func (d delegate) GetBroadcasts(_, _ int) [][]byte { return nil }
func (d delegate) LocalState(bool) []byte          { return nil }
func (d delegate) MergeRemoteState([]byte, bool)   {}

func (d delegate) NotifyJoin(node *memberlist.Node) { d.NotifyUpdate(node) }

func (d delegate) NotifyUpdate(node *memberlist.Node) {
	metadata, _ := record.Decode[Metadata](node.Name, node.Meta) // A system that cannot be understood still answers.
	d.mu.Lock()
	d.alive[node.Name] = metadata
	d.mu.Unlock()
	d.config.Heard(node.Name, metadata)
}

func (d delegate) NotifyLeave(node *memberlist.Node) {
	d.mu.Lock()
	delete(d.alive, node.Name)
	d.mu.Unlock()
	d.config.Logger.Info("a system does not answer gossip", "peer", node.Name)
}
