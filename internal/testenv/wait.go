package testenv

import (
	"errors"
	"testing"
	"time"
)

// Patience is how long a test waits for a condition. It bounds a failure and measures nothing, so
// it is generous enough for a busy machine.
const Patience = 45 * time.Second

// WaitFor calls check until it returns nil. When Patience runs out it fails the test with what it
// waited for and check's last error.
func WaitFor(t testing.TB, what string, check func() error) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		began := time.Now()
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s: %v", Patience, what, err)
		}
		// A check that runs a command must not take the processor from what it waits for.
		time.Sleep(max(pause, min(3*time.Since(began), 300*time.Millisecond)))
	}
}

// Eventually is WaitFor for a condition that has nothing to say about why it does not hold.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	WaitFor(t, what, func() error {
		if holds() {
			return nil
		}
		return errors.New("it did not happen")
	})
}
