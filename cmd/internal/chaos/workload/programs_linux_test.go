package workload

import (
	"testing"
	"time"
)

func TestAJobThatKeepsBeingLostGetsShorter(t *testing.T) {
	for attempt, want := range map[uint64]time.Duration{1: jobLength, 3: jobLength, 4: jobLength / 2, 10: jobLength / 128} {
		if got := lengthOf(attempt); got != want {
			t.Errorf("attempt %d takes %v, want %v", attempt, got, want)
		}
	}
}
