package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestAPageFlowsAndItsTextIsNoRequest(t *testing.T) {
	cmd := &cobra.Command{Use: "move NAME", Long: ".so one\n'two\n\n  A|B  first\n  C\n      second", Example: `  move 'a\b'`, Run: func(*cobra.Command, []string) {}}
	cmd.Flags().IntP("max", "n", 3, "the most")
	got := page(cmd)
	for _, want := range []string{
		`DESCRIPTION~\&.so one~\&\(aqtwo~.PP~.TP~\fB\&A|\:B\fR~\&first~.TP~\fB\&C\fR~\&second~`,
		`.TP~\fB\&\-n, \-\-max int\fR~\&the most (default 3)~`,
		`.nf~\&move \(aqa\eb\(aq~.fi~`,
	} {
		if want = strings.ReplaceAll(want, "~", "\n"); !strings.Contains(got, want) {
			t.Errorf("no\n%s\nin\n%s", want, got)
		}
	}
}
