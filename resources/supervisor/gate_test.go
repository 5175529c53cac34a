package supervisor

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestAStartWaitsForAPlaceButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := make(gate, 1)
		enter := func(wantWait time.Duration) func() {
			t.Helper()
			began := time.Now()
			leave, err := g.enter(t.Context())
			if waited := time.Since(began); err != nil || waited != wantWait {
				t.Fatalf("waited %v, want %v: %v", waited, wantWait, err)
			}
			return leave
		}
		enter(0)()
		hung := enter(0)
		enter(gatePatience)
		hung() // its place has gone to the other

		ctx, cancel := context.WithTimeout(t.Context(), gatePatience/2)
		defer cancel()
		if _, err := g.enter(ctx); err == nil {
			t.Error("two starts had the one place")
		}
	})
}
