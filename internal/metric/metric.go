// Package metric writes Prometheus's text format. The usual client library builds registries
// and protobuf descriptors when a binary starts, and this binary starts during every failover.
package metric

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// ContentType is that of Text.
const ContentType = "text/plain; version=0.0.4; charset=utf-8"

// SubsystemPath is where a built-in program may serve its families, as JSON, to its node.
const SubsystemPath = "/sysplex-metrics"

// Labels tell the samples of a family apart.
type Labels map[string]string

// Family is a metric with all its samples.
type Family struct {
	Name    string   `json:"name"`
	Help    string   `json:"help"`
	Type    string   `json:"type"`
	Samples []sample `json:"samples"`
}

type sample struct {
	Suffix string  `json:"suffix,omitempty"`
	Labels Labels  `json:"labels,omitempty"`
	Value  float64 `json:"value"`
}

// Gauge returns a family without samples.
func Gauge(name, help string) *Family { return &Family{Name: name, Help: help, Type: "gauge"} }

// Counter returns a family without samples.
func Counter(name, help string) *Family { return &Family{Name: name, Help: help, Type: "counter"} }

// Add adds a sample, and returns f.
func (f *Family) Add(labels Labels, value float64) *Family {
	f.Samples = append(f.Samples, sample{Labels: labels, Value: value})
	return f
}

// Truth is 1 or 0.
func Truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// Text puts the prefix before each name, and leaves out the families that have no sample.
func Text(prefix string, families ...*Family) (text []byte) {
	escape := strings.NewReplacer(`\`, `\\`, "\n", `\n`, `"`, `\"`)
	for _, f := range families {
		if f == nil || len(f.Samples) == 0 {
			continue
		}
		text = fmt.Appendf(text, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", prefix+f.Name, f.Help, f.Type)
		for _, s := range f.Samples {
			var pairs []string
			for _, name := range slices.Sorted(maps.Keys(s.Labels)) {
				pairs = append(pairs, name+`="`+escape.Replace(strings.ToValidUTF8(s.Labels[name], "?"))+`"`)
			}
			if text = append(text, prefix+f.Name+s.Suffix...); len(pairs) > 0 {
				text = append(text, "{"+strings.Join(pairs, ",")+"}"...)
			}
			text = append(text, " "+number(s.Value)+"\n"...)
		}
	}
	return text
}

var bounds = [...]float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10}

// Latency is a histogram of durations. Its zero value is ready, and it is safe for concurrent use.
type Latency struct {
	mutex  sync.Mutex
	counts [len(bounds) + 1]uint64
	sum    time.Duration
}

// Observe counts one duration.
func (l *Latency) Observe(took time.Duration) {
	bucket, _ := slices.BinarySearch(bounds[:], took.Seconds())
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.counts[bucket]++
	l.sum += took
}

// Family returns the histogram as it stands.
func (l *Latency) Family(name, help string) *Family {
	l.mutex.Lock()
	counts, sum := l.counts, l.sum
	l.mutex.Unlock()
	f := &Family{Name: name, Help: help, Type: "histogram"}
	var total float64
	for i, count := range counts {
		bound := "+Inf"
		if i < len(bounds) {
			bound = number(bounds[i])
		}
		total += float64(count)
		f.Samples = append(f.Samples, sample{"_bucket", Labels{"le": bound}, total})
	}
	f.Samples = append(f.Samples, sample{"_sum", nil, sum.Seconds()}, sample{"_count", nil, total})
	return f
}
