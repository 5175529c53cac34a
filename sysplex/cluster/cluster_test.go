package cluster_test

import (
	"testing"

	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/store"
	"github.com/sysplex/sysplex/sysplex/store/storetest"
)

func TestConformance(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := start(t, 3, etcd)
		stores := map[string]store.Store{}
		for system, c := range p.running {
			p.put(system, "ready", "")
			stores[system] = c.Store()
		}
		storetest.Conform(t, stores)
	})
}
