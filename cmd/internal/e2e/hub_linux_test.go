package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// Both example policies use this VIPA.
var vipa = netip.MustParseAddr("10.77.0.100")

const hubStatusURL = "http://10.77.0.100:1918/status"

// A hub is one activation of the hub TEMS, as the client saw it.
type hub struct {
	*cluster.System
	epoch uint64
}

// startHub is startPlex for a policy with a hub. It returns the first hub, and from then on probes
// the VIPA: the test fails if an old owner ever answers after a new one.
func startHub(t *testing.T, options cluster.Options) (*plex, hub) {
	t.Helper()
	p := startPlex(t, options)
	p.probe()
	return p, p.waitHub()
}

// probe starts a prober at the hub's VIPA, whose answers are checked when the test ends.
func (p *plex) probe() {
	prober := lab.StartProber(20*time.Millisecond, p.askHub)
	p.t.Cleanup(func() {
		prober.Stop()
		if err := prober.Answers().CheckSuccession(); err != nil {
			p.t.Error(err)
		}
	})
}

func (p *plex) askHub(ctx context.Context) (lab.Owner, error) {
	return askOwner(ctx, p.Client(), hubStatusURL)
}

func askOwner(ctx context.Context, from lab.Observer, url string) (lab.Owner, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	return from.AskOwner(ctx, url)
}

// waitOwner waits until an owner that meets the condition answers at the URL.
func waitOwner(t *testing.T, from lab.Observer, url, what string, meets func(lab.Owner) bool) (owner lab.Owner) {
	t.Helper()
	testenv.WaitFor(t, what, func() (err error) {
		if owner, err = askOwner(t.Context(), from, url); err == nil && !meets(owner) {
			err = fmt.Errorf("%+v answers", owner)
		}
		return err
	})
	return owner
}

// waitHubThat waits until a hub that meets the condition answers at the VIPA.
func (p *plex) waitHubThat(what string, meets func(hub) bool) (h hub) {
	p.t.Helper()
	waitOwner(p.t, p.Client(), hubStatusURL, what, func(owner lab.Owner) bool {
		h = hub{p.System(owner.System), owner.Epoch}
		return h.System != nil && meets(h)
	})
	return h
}

// waitHub waits until any hub answers at the VIPA.
func (p *plex) waitHub() hub {
	p.t.Helper()
	return p.waitHubThat("a hub", func(hub) bool { return true })
}

// waitHubOn waits until the hub answers from the system.
func (p *plex) waitHubOn(s *cluster.System) hub {
	p.t.Helper()
	return p.waitHubThat("the hub on "+s.Name, func(h hub) bool { return h.System == s })
}

// waitHubAfter waits for the next activation of the hub, wherever it is. A restart in place is none:
// it keeps its epoch.
func (p *plex) waitHubAfter(old hub) hub {
	p.t.Helper()
	return p.waitHubThat(fmt.Sprintf("a hub after epoch %d on %s", old.epoch, old.Name), func(h hub) bool { return h.epoch > old.epoch })
}

// waitHubMoved waits for the next activation of the hub, which must be on another system.
func (p *plex) waitHubMoved(old hub) hub {
	p.t.Helper()
	h := p.waitHubAfter(old)
	if h.System == old.System {
		p.t.Fatalf("the hub started again on %s, and should have moved", h.Name)
	}
	return h
}

// waitRemotes waits until the remote TEMS of every running system, and no other, is connected to the hub.
func (p *plex) waitRemotes() {
	p.t.Helper()
	want := p.Running()
	testenv.WaitFor(p.t, fmt.Sprint("the remote TEMS of ", want), func() error {
		ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
		defer cancel()
		page, err := p.Client().Get(ctx, hubStatusURL)
		if err != nil {
			return err
		}
		var status struct {
			Remotes []string `json:"remotes"`
		}
		if err := json.Unmarshal(page, &status); err != nil || !slices.Equal(status.Remotes, want) {
			return fmt.Errorf("the hub says %s", page)
		}
		return nil
	})
}

// moveHub puts the hub on the system with INGMOVE, unless it is there.
func (p *plex) moveHub(to *cluster.System) hub {
	p.t.Helper()
	if p.waitHub().System != to {
		p.must("INGMOVE", "MOVXHUB", "--to", to.Name, "--wait")
	}
	return p.waitHubOn(to)
}

// wantHubStays checks that, when automation has nothing left to do, h is still the hub and the only one.
func (p *plex) wantHubStays(h hub) {
	p.t.Helper()
	p.waitSettled()
	if now := p.waitHub(); now != h {
		p.t.Fatalf("the hub is on %s in epoch %d, want it still on %s in epoch %d", now.Name, now.epoch, h.Name, h.epoch)
	}
	p.wantHubsOn(h.Name)
}

// wantNoHub checks that, when automation has nothing left to do, no hub runs or answers.
func (p *plex) wantNoHub() {
	p.t.Helper()
	p.waitSettled()
	p.wantHubsOn()
	if owner, err := p.askHub(p.t.Context()); err == nil {
		p.t.Fatalf("%+v answers at the VIPA", owner)
	}
}

// wantHubsOn checks that exactly these systems have a hub process and the VIPA.
func (p *plex) wantHubsOn(want ...string) {
	p.t.Helper()
	var running []string
	for _, s := range p.Systems() {
		for range p.hubProcesses(s) {
			running = append(running, s.Name)
		}
	}
	if holders := p.holders(); !slices.Equal(running, want) || !slices.Equal(holders, want) {
		p.t.Fatalf("hubs run on %v and the VIPA is on %v, want %v", running, holders, want)
	}
}

func (p *plex) hubProcesses(s *cluster.System) []lab.Process {
	p.t.Helper()
	processes, err := s.Processes()
	check(p.t, err)
	return slices.DeleteFunc(processes, func(process lab.Process) bool {
		args := process.Command[1:]
		return len(args) < 3 || !slices.Equal(args[:3], []string{"task", "tems", "--hub"})
	})
}

// holders names the hosts that have the VIPA now.
func (p *plex) holders() []string {
	p.t.Helper()
	hosts, err := p.Holders(vipa)
	check(p.t, err)
	return hosts
}
