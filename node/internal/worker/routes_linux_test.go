package worker

import "testing"

// A worker is any command, which the API lets nobody on the network choose but through the policy.
func TestEveryRouteIsForLocalProgramsAlone(t *testing.T) {
	for _, route := range Routes(nil, nil, "") {
		if !route.Local {
			t.Errorf("%s can be reached from the network", route.Pattern)
		}
	}
}
