package jcl

import "testing"

func TestWhichStepsRun(t *testing.T) {
	rc := func(code int) Outcome { return Outcome{Ran: true, Code: code} }
	abend, flushed := Outcome{Ran: true, Abend: "S0C4"}, Outcome{}
	cond := func(text string) string { return "//C EXEC PGM=C,COND=" + text }
	then := func(text string) string { return "// IF " + text + " THEN\n//C EXEC PGM=C\n// ENDIF" }
	for _, c := range []struct {
		card, last string
		a, b       Outcome
		runs       bool
	}{
		{"", cond("(4,LT)"), rc(4), rc(0), true},
		{"", cond("(4,LT)"), rc(8), rc(0), false},
		{"", cond("(4,LT,B)"), rc(8), rc(0), true},
		{"", cond("((9,EQ,A),(0,LE,B))"), rc(8), rc(0), false},
		{"", cond("(0,LE,B)"), rc(0), flushed, true},
		{"", cond("EVEN"), abend, flushed, true},
		{"", cond("((4,GT,A),EVEN)"), rc(0), abend, false},
		{"", cond("ONLY"), rc(0), rc(0), false},
		{"", cond("ONLY"), rc(0), abend, true},
		{"", "//C EXEC PGM=C", abend, flushed, false},
		{"COND=(4,LE)", cond("EVEN"), rc(4), flushed, false},
		{"", then("RC > 4"), rc(8), rc(0), true},
		{"", then("(B.RC GT 4)"), rc(8), rc(0), false},
		{"", then("B.RC = 0"), rc(0), flushed, false},
		{"", then("RC = 0"), abend, flushed, false},
		{"", then("ABEND"), abend, flushed, true},
		{"", then("ABENDCC=S806"), abend, flushed, false},
		{"", then("A.ABENDCC=S0C4 & B.RUN=FALSE"), abend, flushed, true},
		{"", then("¬B.RUN"), abend, flushed, true},
		{"", then("NOT ABEND AND\n//   RC ¬= 4"), rc(0), rc(8), true},
		{"", then("A.RC=0 | A.RC=1 & B.RC=1"), rc(0), rc(0), false}, // from left to right
		{"", then("A.RC=0 | (A.RC=1 & B.RC=1)"), rc(0), rc(0), true},
		{"", "// IF RC=0 THEN\n// ELSE\n//C EXEC PGM=C\n// ENDIF", rc(4), rc(0), true},
		{"", "// IF RC=4 THEN\n" + then("B.RC=0") + "\n// ENDIF", rc(0), rc(0), false},
	} {
		job := convert(t, "//J JOB "+c.card+"\n//A EXEC PGM=A\n//B EXEC PGM=B\n"+c.last)
		if reason := job.Bypass([]Outcome{c.a, c.b}); (reason == "") != c.runs {
			t.Errorf("%s %q after %v and %v: bypassed for %q", c.card, c.last, c.a, c.b, reason)
		}
	}
}

func TestAnIfIsDecidedBeforeItsSteps(t *testing.T) {
	job := convert(t, "//J JOB\n// IF RC=0 THEN\n//A EXEC PGM=A\n//B EXEC PGM=B\n// ELSE\n//C EXEC PGM=C\n// ENDIF")
	failed := Outcome{Ran: true, Code: 8}
	if b, c := job.Bypass([]Outcome{failed}), job.Bypass([]Outcome{failed, failed}); b != "" || c == "" {
		t.Errorf("B is bypassed for %q and C for %q", b, c)
	}
}
