package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/state"
)

const serviceGroup = "SITE"

// Without back-off and threshold, every trial's kill is handled as a first failure is by default.
const servicePolicy = `version: 1
sysplex: BENCH
applications:
  WEB:
    start: [%q]
    up: {tcp: %d}
    vipa: 10.77.0.%d
    backoff: [0s]
    thresholds: {critical: {count: 0, within: 1m}}
%sgroups:
  SITE: {nature: move, members: [WEB]}
%s`

// A placement says which system must own the service when a trial begins.
type placement string

const (
	anywhere   placement = ""
	onFollower placement = ", owner follows"
	onPrimary  placement = ", owner leads"
)

// A plex is this product's arena.
type plex struct {
	*cluster.Cluster
	placement  placement
	serviceDir string
	started    time.Time
	clients    map[*cluster.System]*client.Client
}

func product(lease time.Duration, where placement) contender {
	return contender{name: fmt.Sprintf("sysplex %v%s", lease, where), ours: true, start: func(ctx context.Context, o Options) (arena, error) {
		return startPlex(ctx, cluster.Options{Binary: o.Binary, Lease: lease}, workload{}, where)
	}}
}

// startPlex starts the nodes, and does not wait for them.
func startPlex(ctx context.Context, options cluster.Options, more workload, where placement) (_ *plex, err error) {
	p := &plex{placement: where, clients: map[*cluster.System]*client.Client{}}
	if p.serviceDir, err = os.MkdirTemp("", "bench"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, p.Close())
		}
	}()
	service, err := installService(p.serviceDir)
	if err != nil {
		return nil, err
	}
	options.Policy = fmt.Appendf(nil, servicePolicy, service, servicePort, vipaNumber, more.applications, more.groups)
	if p.Cluster, err = cluster.New(ctx, options); err != nil {
		return nil, err
	}
	for _, s := range p.Systems() {
		p.clients[s] = client.Local(socketOf(s))
	}
	p.started = time.Now()
	return p, p.Start()
}

func socketOf(s *cluster.System) string { return filepath.Join(s.Dir, wire.SocketName) }

func (p *plex) Close() (err error) {
	for _, c := range p.clients {
		c.Close()
	}
	if p.Cluster != nil {
		err = p.Cluster.Close()
	}
	return errors.Join(err, os.RemoveAll(p.serviceDir))
}

func (p *plex) hosts() *lab.Lab { return p.Lab }

func (p *plex) client(s *cluster.System) *client.Client { return p.clients[s] }

// anyClient asks a system that runs.
func (p *plex) anyClient() *client.Client {
	systems := p.Systems()
	return p.client(systems[max(slices.IndexFunc(systems, (*cluster.System).NodeRunning), 0)])
}

func (p *plex) revive(_ context.Context, h *lab.Host) error { return p.System(h.Name).StartNode() }

func (p *plex) move(ctx context.Context, _, to *lab.Host) error {
	return p.Run(ctx, "INGMOVE", serviceGroup, "TO="+to.Name).Err()
}

// checkSettled is nil when every system that runs is active, and everything on them is as desired.
func (p *plex) checkSettled(ctx context.Context) error {
	view, err := p.anyClient().Sysplex(ctx)
	if err != nil {
		return err
	}
	for _, s := range view.Systems {
		if view.Stale || (s.Presence == state.Active) != p.System(string(s.Name)).NodeRunning() {
			return fmt.Errorf("%s is %s, and the answer's staleness is %t", s.Name, s.Presence, view.Stale)
		}
	}
	answer, err := p.anyClient().Resources(ctx)
	if err != nil {
		return err
	}
	running := p.Running()
	for _, r := range answer.Resources {
		if r.Compound != manager.CompoundSatisfactory && (r.System == "" || slices.Contains(running, string(r.System))) {
			return fmt.Errorf("%s is %s", r.FullName(), r.Compound)
		}
	}
	_, err = ownerOf(p.Lab)
	return err
}

// checkWhole also requires that every node serves, and that the store can spare a system.
func (p *plex) checkWhole(ctx context.Context) error {
	for _, s := range p.Systems() {
		if err := p.client(s).Ready(ctx); err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	membership, err := p.anyClient().Members(ctx)
	if err != nil {
		return err
	}
	voters := slices.DeleteFunc(membership.Members, func(m client.MemberStatus) bool { return !m.Voter })
	if membership.Store == "raft" && len(voters) < 3 {
		return fmt.Errorf("%d systems vote", len(voters))
	}
	return p.checkSettled(ctx)
}

func (p *plex) prepare(ctx context.Context) error {
	return await(ctx, "the sysplex to settle", func(ctx context.Context) error {
		if err := p.checkWhole(ctx); err != nil || p.placement == anywhere {
			return err
		}
		view, err := p.anyClient().Sysplex(ctx)
		if err != nil {
			return err
		}
		owner, err := ownerOf(p.Lab)
		if err != nil {
			return err
		}
		fits := func(s *cluster.System) bool { return (s.Name == string(view.Primary)) == (p.placement == onPrimary) }
		target := slices.IndexFunc(p.Systems(), fits)
		if view.Primary == "" || target < 0 {
			return errors.New("there is no primary")
		}
		if fits(p.System(owner.Name)) {
			return nil
		}
		return errors.Join(fmt.Errorf("the service is on %s", owner.Name), p.move(ctx, owner, p.Systems()[target].Host))
	})
}

// explain adds to an error what the sysplex has to say about the service.
func (p *plex) explain(ctx context.Context, err error) error {
	return fmt.Errorf("%w\n%s%s", err, p.Run(ctx, "INGWHY", serviceGroup).Output(), p.Run(ctx, "log", "--max", "40").Output())
}

// incarnations is the sum of all systems' incarnations, which grows by one with each lease that is lost and regained.
func (p *plex) incarnations(ctx context.Context) (sum int, err error) {
	view, err := p.anyClient().Sysplex(ctx)
	for _, s := range view.Systems {
		sum += int(s.Incarnation)
	}
	return sum, err
}
