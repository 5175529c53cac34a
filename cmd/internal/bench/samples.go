package bench

import (
	"fmt"
	"slices"
	"time"
)

// samples are the results of repeating one measurement. There is at least one.
type samples []time.Duration

func (s samples) median() time.Duration {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// p95 is the 95th percentile by nearest rank, and so the worst of fewer than 20 samples.
func (s samples) p95() time.Duration {
	return slices.Sorted(slices.Values(s))[(95*len(s)+99)/100-1]
}

func (s samples) sum() (total time.Duration) {
	for _, sample := range s {
		total += sample
	}
	return total
}

func samplesOf[T any](results []T, measure func(T) time.Duration) samples {
	s := make(samples, len(results))
	for i, result := range results {
		s[i] = measure(result)
	}
	return s
}

func milliseconds(d time.Duration) string {
	if d.Abs() < 100*time.Millisecond {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.0f ms", d.Seconds()*1000)
}

func mebibytes(bytes uint64) string { return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)) }

// verdict sets a ratio against the most that it should be.
func verdict(ratio, target float64) string {
	if ratio <= target {
		return fmt.Sprintf("%.3f (at most %g: met)", ratio, target)
	}
	return fmt.Sprintf("%.3f (at most %g: MISSED)", ratio, target)
}
