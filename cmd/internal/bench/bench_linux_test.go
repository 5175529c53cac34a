package bench

import (
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/sa/state"
)

func TestMedianAndPercentile(t *testing.T) {
	var forty samples
	for i := range 40 {
		forty = append(forty, time.Duration(400-10*i))
	}
	for _, c := range []struct {
		samples
		wantMedian, wantP95 time.Duration
	}{
		{samples{7}, 7, 7},
		{samples{30, 10, 20}, 20, 30},
		{samples{10, 900, 20, 40}, 30, 900},
		{forty, 205, 380},
	} {
		if c.median() != c.wantMedian || c.p95() != c.wantP95 {
			t.Errorf("%d: median %d and 95th percentile %d, want %d and %d", c.samples, c.median(), c.p95(), c.wantMedian, c.wantP95)
		}
	}
}

func at(ms int) time.Time { return time.UnixMilli(int64(ms)) }

func TestATrialIsJudgedByWhatFollowsItsFault(t *testing.T) {
	old, next := lab.Owner{System: "A", Epoch: 1}, lab.Owner{System: "B", Epoch: uint64(at(1290).UnixNano())}
	answers := lab.Answers{
		{Owner: old, Answered: at(0)}, {Owner: old, Answered: at(995)}, {Owner: old, Answered: at(1010)},
		{Owner: next, Answered: at(1300)}, {Owner: next, Answered: at(1305)},
	}
	rivals := []lab.Rival{{Host: "A"}}
	holdings := []lab.Holding{{Host: "B", From: at(5), Rivals: rivals}, {Host: "B", From: at(1250)}}
	if _, err := judge(answers[:3], holdings, old, at(1000)); err == nil {
		t.Error("the old owner's answers passed for a recovery")
	}
	got, err := judge(answers, holdings, old, at(1000))
	if err != nil || got.outage != 290*time.Millisecond || got.doubled {
		t.Fatalf("got %+v, %v; want an outage of 290 ms and one owner", got, err)
	}
	const ms = time.Millisecond
	want := steps{stop: 190 * ms, commit: 50 * ms, start: 40 * ms, announce: 10 * ms}
	if divided := divide(got, state.Timeline{Decided: at(1005), Ordered: at(1200)}); divided != want {
		t.Errorf("the steps are %+v, want %+v", divided, want)
	}
	holdings[1].Rivals = rivals
	if got, _ := judge(answers, holdings, old, at(1000)); !got.doubled {
		t.Error("a second owner went unnoticed")
	}
}

func TestTheRatioIsToTheBestPeer(t *testing.T) {
	one := func(name string, ours bool, outage time.Duration) result {
		return result{contender: contender{name: name, ours: ours}, trials: []trial{{outage: outage}}}
	}
	lines := outageTable([]result{one("fast", true, 50), one("slow", true, 90), one("worse", false, 400), one("best", false, 100)}, 0.8).Lines()
	if !strings.HasSuffix(lines[1], "0.500 (at most 0.8: met)") || !strings.HasSuffix(lines[2], "0.900 (at most 0.8: MISSED)") {
		t.Errorf("got\n%s", strings.Join(lines, "\n"))
	}
}

func TestGoroutinesAreCountedInTheLastTwoLists(t *testing.T) {
	const printed = "SCHED 0ms:\n  G1: status=4() m=nil\nSCHED 8ms:\n  G1: status=4() m=nil\nSCHED 9ms: gomaxprocs=2\n  P0: status=0\n" +
		"  G1: status=4(select) m=nil\n  G2: status=6() m=nil\n  G3: status=2() m=1\n"
	if got := countGoroutines([]byte(printed)); got != 3 {
		t.Errorf("got %d, want 3", got)
	}
}

func TestAnUnfinishedPeerProvesNoMiss(t *testing.T) {
	for want, peer := range map[string]solution{
		"0.010 (at most 0.02: met)":                            {times: samples{10 * time.Second}},
		"0.050 (at most 0.02: MISSED)":                         {times: samples{2 * time.Second}},
		"below 0.010 (at most 0.02: met)":                      {times: samples{10 * time.Second}, cutShort: true},
		"below 0.050 (at most 0.02: not shown, raise --limit)": {times: samples{2 * time.Second}, cutShort: true},
	} {
		if got := peer.compare(100 * time.Millisecond); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
