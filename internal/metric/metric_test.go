package metric

import (
	"strings"
	"testing"
	"time"
)

func TestLabelsStayText(t *testing.T) {
	got := string(Text("p_", Gauge("unused", "No samples."), Gauge("g", "Help.").Add(Labels{"b": "\"\\\n\xff", "a": ""}, 1e9)))
	if want := "# HELP p_g Help.\n# TYPE p_g gauge\n" + `p_g{a="",b="\"\\\n?"} 1000000000` + "\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestBucketsIncludeTheirBoundAndAllBelow(t *testing.T) {
	var l Latency
	for _, took := range []time.Duration{time.Millisecond, 2 * time.Millisecond, time.Minute} {
		l.Observe(took)
	}
	text := string(Text("", l.Family("h", "Help.")))
	for _, want := range []string{`{le="0.001"} 1`, `{le="0.0025"} 2`, `{le="10"} 2`, `{le="+Inf"} 3`, "h_sum 60.003", "h_count 3"} {
		if !strings.Contains(text, want+"\n") {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}
