package task

import (
	"context"
	"time"
)

// Pause waits for a while and tells whether ctx is still alive.
func Pause(ctx context.Context, wait time.Duration) bool {
	timer := time.NewTimer(wait)
	defer timer.Stop()
	select {
	case <-timer.C:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

// Linger returns a context that ends a moment after ctx, so that a command
// which is under way when the program is stopped gets its answer.
func Linger(ctx context.Context) (context.Context, context.CancelFunc) {
	const moment = 200 * time.Millisecond
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(moment, cancel) })
	return lingering, func() {
		stop()
		cancel()
	}
}
