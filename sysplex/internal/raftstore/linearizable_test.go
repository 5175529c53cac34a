package raftstore

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/store"
)

func TestLinearizableWhileLeadersAreLost(t *testing.T) {
	inPlex(t, 3, func(p *plex) {
		var clients []func() store.Store
		for _, system := range p.names() {
			clients = append(clients, func() store.Store { return p.store(system) })
		}
		storetest.CheckLinearizable(p.t, clients, 400*time.Millisecond, func() {
			for round := range 9 {
				leader, outage := p.leader(), rand.N(2*p.timing.Lease)
				switch round % 3 {
				case 0:
					p.stop(leader)
					time.Sleep(outage)
					p.start(leader)
				case 1:
					p.cut(leader, true)
				case 2:
					p.deafen(leader, true)
				}
				time.Sleep(outage / 2)
				p.cut(leader, false)
				time.Sleep(p.timing.Lease)
			}
		})
	})
}
