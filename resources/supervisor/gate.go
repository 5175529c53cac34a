package supervisor

import (
	"context"
	"sync"
	"time"
)

// gatePatience is how long a start that hangs, as on a dead file system, holds up the others.
const gatePatience = 500 * time.Millisecond

// A gate bounds how many programs are being started at once. Hundreds together would be no
// quicker, and could keep the node from renewing its lease.
type gate chan struct{}

// enter waits for a place, and fails only if ctx ends.
func (g gate) enter(ctx context.Context) (leave func(), err error) {
	select {
	case g <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	vacate := sync.OnceFunc(func() { <-g })
	overdue := time.AfterFunc(gatePatience, vacate)
	return func() {
		overdue.Stop()
		vacate()
	}, nil
}
