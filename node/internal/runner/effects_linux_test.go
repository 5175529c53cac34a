package runner

import (
	"errors"
	"net/netip"
	"testing"
)

func TestAProblemWithAVIPANamesItOnce(t *testing.T) {
	const want = "cannot add the VIPA 10.77.0.100: no luck"
	for _, cause := range []string{"no luck", want} {
		if got := vipaProblem("add", netip.MustParseAddr("10.77.0.100"), errors.New(cause)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
