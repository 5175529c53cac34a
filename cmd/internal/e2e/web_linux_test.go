package e2e

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/deploy/examples"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestOrdinaryProgramAndItsAddressAreKeptAlive(t *testing.T) {
	t.Parallel()
	testenv.NeedProgram(t, "/usr/bin/python3")
	p := startPlex(t, cluster.Options{Policy: examples.Web})
	home := p.System("SYS1")
	p.waitWeb(home)

	for range 2 {
		p.waitRestarted("WEB", home, p.kill("WEB", home))
		p.waitWeb(home)
	}
	p.kill("WEB", home)
	p.waitAgent("WEB", home, "BROKEN")
	second := p.waitWeb(p.System("SYS2"), p.System("SYS3"))
	before := p.waitAgent("WEB", second, "UP")

	// The preference of SYS1 is too small a lead to take the work back, but wins the next choice.
	p.must("SETSTATE", "WEB", "AUTODOWN", "TARGET=SYS1")
	p.waitSettled()
	if now := p.waitAgent("WEB", p.waitWeb(second), "UP"); now.PID != before.PID {
		t.Errorf("the server is process %d, and was %d", now.PID, before.PID)
	}
	check(t, second.PowerOff())
	p.waitWeb(home)
}

// waitWeb waits until the web server answers at the VIPA and one of the systems alone has that address.
func (p *plex) waitWeb(systems ...*cluster.System) (owner *cluster.System) {
	p.t.Helper()
	testenv.WaitFor(p.t, "the web server", func() error {
		holders := p.holders()
		if len(holders) != 1 || !slices.Contains(systems, p.System(holders[0])) {
			return fmt.Errorf("the VIPA is on %v", holders)
		}
		owner = p.System(holders[0])
		ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
		defer cancel()
		_, err := p.Client().Get(ctx, "http://10.77.0.100:8080/")
		return err
	})
	return owner
}
