package member

import (
	"context"
	"time"

	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

const (
	// WarnPercent is the use of a limit at which a shortage is announced.
	WarnPercent = 80
	// reliefPercent ends it; the gap keeps a queue at the threshold from flooding the console.
	reliefPercent = 70
)

// gauge watches one limit.
type gauge struct {
	resource string
	short    bool
}

func (m *Member) check(g *gauge, used, limit int64) {
	switch percent := 100 * used / limit; {
	case !g.short && percent >= WarnPercent:
		g.short = true
		m.Console.Printf("$HASP050 JES2 RESOURCE SHORTAGE OF %s - %d%% UTILIZATION REACHED", g.resource, percent)
	case g.short && percent < reliefPercent:
		g.short = false
		m.Console.Printf("SPJ001I JES2 RESOURCE SHORTAGE OF %s IS RELIEVED - %d%% UTILIZATION", g.resource, percent)
	}
}

// monitor announces shortages, and a store that is out of reach. It needs no quorum.
func (m *Member) monitor(ctx context.Context) {
	jobs, bytes := gauge{resource: "JQES"}, gauge{resource: "TGS"}
	inTouch, lockedOut := time.Now(), false
	tick := time.NewTicker(m.Lockout / 4)
	defer tick.Stop()
	for {
		changed := m.Checkpoint.Changed()
		var usage queue.Limits
		loaded := m.Checkpoint.View(func(q *queue.Queue) { usage = q.Usage() }) == nil
		m.check(&jobs, int64(usage.Jobs), int64(m.Limits.Jobs))
		m.check(&bytes, usage.SpoolBytes, m.Limits.SpoolBytes)
		switch reachable := loaded && !m.Leases().Stale && !m.Checkpoint.Failing(); {
		case reachable:
			if lockedOut {
				m.Console.Printf("SPJ002I THE JES2 CHECKPOINT CAN BE REACHED AGAIN")
			}
			inTouch, lockedOut = time.Now(), false
		case !lockedOut && time.Since(inTouch) >= m.Lockout:
			lockedOut = true
			holder := "SYSTEM"
			if primary := m.Store.Primary(); primary != "" {
				holder = "MEMBER " + primary
			}
			m.Console.Printf("$HASP263 WAITING FOR ACCESS TO JES2 CHECKPOINT. LOCK HELD BY %s", holder)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		case <-tick.C:
		}
	}
}
