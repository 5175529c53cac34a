package memstore_test

import (
	"testing"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/store"
)

func TestConformance(t *testing.T) {
	server := memstore.New()
	storetest.Conform(t, map[string]store.Store{"SYS1": server.Client("SYS1"), "SYS2": server.Client("SYS2")})
}
