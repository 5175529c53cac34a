package nearest

import (
	"slices"
	"testing"
)

func TestWord(t *testing.T) {
	known := []string{"stop", "start", "startTimeout", "environment", "up"}
	for _, c := range []struct {
		word, want string
		near       bool
	}{
		{"SATRT", "start", true},
		{"start_timeout", "startTimeout", true},
		{"envronment", "environment", true},
		{"environ", "environment", true},
		{"pu", "up", true},
		{"zz", "up", false},
		{"scoops", "stop", false},
	} {
		if got, near := Word(c.word, slices.Values(known)); got != c.want || near != c.near {
			t.Errorf("%s: got %s, %v", c.word, got, near)
		}
	}
	if _, near := Word("a", slices.Values([]string{})); near {
		t.Error("a word is near to none")
	}
}
