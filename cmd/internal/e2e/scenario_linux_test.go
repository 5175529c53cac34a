package e2e

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/sa/manager"
)

// The scenarios are those of section 4 of IBM's "Automating a High Availability HUB TEMS on z/OS".

func TestScenarioMoveImmediately(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{})
	p.moveHub(p.System("SYS1"))
	const command = "INGMOVE MOVXHUB/APG TO=SYS2 FDBK=(MSG,B,1) OUTMODE=LINE"
	feedback := p.must(strings.Fields(command)...)
	if want := `ING300I COMMAND "` + command + `" COMPLETED SUCCESSFULLY`; !strings.Contains(feedback, want) {
		t.Errorf("got %q, want %q", feedback, want)
	}
	// The feedback means that the move is over, so there is nothing to wait for.
	p.wantHubsOn("SYS2")
	if owner, err := p.askHub(t.Context()); owner.System != "SYS2" {
		t.Fatalf("%+v answers (%v)", owner, err)
	}
	p.wantHubStays(p.waitHub())
	p.waitRemotes()

	p.must("ingmove movxhub/apg to=sys3")
	p.waitHubOn(p.System("SYS3"))
}

func TestScenarioMoveAtNextIPL(t *testing.T) {
	t.Parallel()
	preparations := map[string]func(p *plex){
		"INGGROUP": func(p *plex) {
			p.must("INGGROUP", "MOVXHUB/APG", "ACTION=ADJUST", "MEMBERS=(HUBTEMS/APL/SYS1,HUBTEMS/APL/SYS2)", "PREF=(900,700)")
			p.wantEffectivePreferences(map[string]int{"SYS1": 900, "SYS2": 950, "SYS3": 700})
		},
		"INGMOVE": func(p *plex) { p.must("INGMOVE", "MOVXHUB/APG", "ACTION=PREPARE", "TO=SYS1") },
	}
	triggers := map[string]func(p *plex, s *cluster.System){
		"IPL":     (*plex).shutDown,
		"recycle": func(p *plex, s *cluster.System) { p.must("cmd", "MVS P HUBTEMS", "--system", s.Name) },
	}
	for command, prepare := range preparations {
		for occasion, trigger := range triggers {
			t.Run(command+"/"+occasion, func(t *testing.T) {
				t.Parallel()
				p, _ := startHub(t, cluster.Options{})
				old := p.moveHub(p.System("SYS2"))
				prepare(p)
				p.wantHubStays(old)

				trigger(p, old.System)
				h := p.waitHubAfter(old)
				if h.Name != "SYS1" {
					t.Fatalf("the hub went to %s, want SYS1", h.Name)
				}
				check(t, old.StartNode())
				p.wantHubStays(h)
			})
		}
	}
}

func TestStoppedHubKeepsOnlyTheStickyBonus(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{})
	h := p.moveHub(p.System("SYS2"))
	for _, step := range []struct{ preference, winner string }{{"724", "SYS2"}, {"726", "SYS3"}} {
		p.must("INGGROUP", "MOVXHUB/APG", "ACTION=ADJUST", "MEMBERS=(HUBTEMS/APL/SYS3)", "PREF=("+step.preference+")")
		p.wantHubStays(h)
		p.must("INGREQ", "MOVXHUB/APG", "REQ=STOP", "--wait")
		p.must("INGREQ", "MOVXHUB/APG", "REQ=CANCEL")
		if h = p.waitHubAfter(h); h.Name != step.winner {
			t.Fatalf("against %s the hub went to %s, want %s", step.preference, h.Name, step.winner)
		}
	}
	p.must("INGREQ", "MOVXHUB/APG", "REQ=STOP", "--wait")
	p.wantEffectivePreferences(map[string]int{"SYS1": 700, "SYS2": 700, "SYS3": 726 + 25})
}

func TestScenarioShutDownTheHub(t *testing.T) {
	t.Parallel()
	p, old := startHub(t, cluster.Options{})
	p.must("INGREQ", "MOVXHUB/APG", "REQ=STOP")
	p.wantNoHub()
	p.waitMessage(old.System, "HUBTEMS", "IEF404I")
	if holdings, _ := p.Holdings(); len(holdings) != 1 {
		t.Errorf("want the VIPA added only at the start, got %+v", holdings)
	}
	p.must("INGREQ", "MOVXHUB/APG", "REQ=CANCEL")
	p.wantHubStays(p.waitHubAfter(old))
}

func TestPlannedIPLMovesTheWorkFirstAndWaitsForNoLease(t *testing.T) {
	t.Parallel()
	for name, leads := range map[string]bool{"follower": false, "leader": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, _ := startHub(t, cluster.Options{})
			old, _ := p.placeHub(leads)
			p.shutDown(old.System)
			holders := p.holders()
			h := p.waitHubMoved(old)
			if len(holders) != 1 {
				t.Errorf("when the node exited, the VIPA was on %v", holders)
			}
			testenv.WaitFor(t, "the system's last process to end", func() error {
				if left, err := old.Processes(); err != nil || len(left) > 0 {
					return fmt.Errorf("left: %+v (%w)", left, err)
				}
				return nil
			})

			check(t, old.StartNode())
			p.wantHubStays(h)
			if all := p.must("log"); strings.Contains(all, leaseRanOut) {
				t.Error("a lease ran out")
			}
			log := p.log(old.System)
			for child, parent := range parents {
				log.wantOrder(t, child, "IEF404I", parent, "IEF404I")
			}
		})
	}
}

// shutDown sends SIGTERM to the node, which must then exit with status 0.
func (p *plex) shutDown(s *cluster.System) {
	p.t.Helper()
	check(p.t, s.Node().Signal(syscall.SIGTERM))
	ctx, cancel := context.WithTimeout(p.t.Context(), testenv.Patience)
	defer cancel()
	if err := s.Node().Wait(ctx); err != nil {
		p.t.Fatalf("the node of %s after SIGTERM: %v", s.Name, err)
	}
}

func (p *plex) wantEffectivePreferences(want map[string]int) {
	p.t.Helper()
	var groups []struct {
		Candidates []manager.Candidate `json:"candidates"`
	}
	check(p.t, p.run("INGGROUP", "MOVXHUB/APG", "ACTION=MEMBERS", "--json").Decode(&groups))
	got := map[string]int{}
	for _, c := range groups[0].Candidates {
		got[string(c.Member.System)] = c.Effective
	}
	if !maps.Equal(got, want) {
		p.t.Errorf("the effective preferences are %v, want %v", got, want)
	}
}
