package supervisor

import "testing"

func TestBatchWorkTakesNoPlaceAtTheGate(t *testing.T) {
	t.Parallel()
	s := open(t, true)
	s.gate = make(gate) // it has none
	start(t, s, Spec{Start: Command{"true"}, Batch: true}).wantExit(Exit{})
	waiting := start(t, s, Spec{Start: Command{"true"}})
	waiting.Cancel()
	if exit := waiting.down(); exit.Problem == "" {
		t.Errorf("an application started without a place: %#v", exit)
	}
}
