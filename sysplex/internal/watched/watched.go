// Package watched is a variable whose changes can be waited for.
package watched

import (
	"context"
	"sync"
)

// Value is safe for concurrent use. Its zero value holds T's.
type Value[T comparable] struct {
	mu      sync.Mutex
	value   T
	changed chan struct{}
}

// Get returns the value.
func (v *Value[T]) Get() T {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.value
}

// Set changes the value.
func (v *Value[T]) Set(value T) { v.Update(func(T) T { return value }) }

// Update changes the value to what change makes of it.
func (v *Value[T]) Update(change func(T) T) {
	v.mu.Lock()
	defer v.mu.Unlock()
	value := change(v.value)
	if value != v.value && v.changed != nil {
		close(v.changed)
		v.changed = nil
	}
	v.value = value
}

// Next returns the value, and a channel that is closed when it changes.
func (v *Value[T]) Next() (T, <-chan struct{}) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.changed == nil {
		v.changed = make(chan struct{})
	}
	return v.value, v.changed
}

// Await returns the first value that is wanted, or an error when ctx ends.
func (v *Value[T]) Await(ctx context.Context, wanted func(T) bool) (T, error) {
	for {
		value, changed := v.Next()
		if wanted(value) {
			return value, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return value, ctx.Err()
		}
	}
}

// While returns a context that ends when the value no longer satisfies holds.
func (v *Value[T]) While(ctx context.Context, holds func(T) bool) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = v.Await(ctx, func(value T) bool { return !holds(value) })
	}()
	return ctx, cancel
}
