package lab

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestProberMeasuresAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		prober := StartProber(10*time.Millisecond, func(ctx context.Context) (Owner, error) {
			switch elapsed := time.Since(start); {
			case elapsed <= 100*time.Millisecond:
				return Owner{"SYS1", 1}, nil
			case elapsed < 130*time.Millisecond:
				<-ctx.Done() // a probe that hangs must not hold up the next
				return Owner{}, errors.New("no answer")
			}
			return Owner{"SYS2", 2}, nil
		})
		time.Sleep(time.Second)
		prober.Stop()
		answers := prober.Answers()
		if gap := answers.LongestGap(); gap != 30*time.Millisecond {
			t.Errorf("the longest gap is %v, want 30ms", gap)
		}
		if owners := answers.Owners(); !slices.Equal(owners, []Owner{{"SYS1", 1}, {"SYS2", 2}}) {
			t.Errorf("the owners are %v", owners)
		}
	})
}

func TestCheckSuccession(t *testing.T) {
	answer := func(system string, epoch uint64, asked, answered int64) Answer {
		return Answer{Owner{system, epoch}, time.Unix(asked, 0), time.Unix(answered, 0)}
	}
	for name, c := range map[string]struct {
		answers Answers
		sound   bool
	}{
		"a move":                 {Answers{answer("A", 1, 1, 2), answer("B", 2, 3, 4)}, true},
		"an answer that is slow": {Answers{answer("B", 2, 3, 4), answer("A", 1, 1, 5)}, true},
		"the old owner is back":  {Answers{answer("A", 1, 1, 2), answer("B", 2, 3, 4), answer("A", 1, 5, 6)}, false},
		"one epoch used twice":   {Answers{answer("A", 1, 1, 2), answer("B", 1, 3, 4)}, false},
	} {
		if err := c.answers.CheckSuccession(); (err == nil) != c.sound {
			t.Errorf("%s: %v", name, err)
		}
	}
}
