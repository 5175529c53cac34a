package jcl

import "testing"

func TestOnlyADataSetThatStaysIsShared(t *testing.T) {
	for operand, want := range map[string]bool{"SHR": true, "(SHR,KEEP)": true, "OLD": false, "(SHR,DELETE)": false, "(SHR,KEEP,DELETE)": false} {
		if disp, err := parseDisp(operand); err != nil || disp.Shares() != want {
			t.Errorf("DISP=%s shares: %t (%v)", operand, disp.Shares(), err)
		}
	}
}
