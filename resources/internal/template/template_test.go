package template

import (
	"strings"
	"testing"
)

// parse reads "?" as the place of the value X.
func parse(shape string) (*Command, error) {
	var parts Text
	for i, text := range strings.Split(shape, "?") {
		if i > 0 {
			parts = append(parts, Part{Name: "X"})
		}
		parts = append(parts, Part{Text: text})
	}
	return NewCommand(parts)
}

func TestAValueCannotBeAVerbOrKeyword(t *testing.T) {
	for _, shape := range []string{
		"?", " ? A", "ING? A", "MVS ? A", "mvs  ?", "%?", "% ? A", "F NETVIEW,?", "MVS F NETVIEW, ?", "RO SYS1,?", "$? J1",
		"AFTER 10s,?", "AFTER 10s,ID=A,SAVE,MVS ? B", "INGSET ? A", "D ?", "SUBMIT ?", "INGREQ A ?=STOP", "INGREQ A RE?=STOP",
		"$T J1,?", "$T J1, ?", "$T J1,P=1,?", "INGREQ A --?", "INGREQ A '?=B'", "", "MVS ", "INGLIST\nINGREQ ?",
		"$ ?", "$POLICY ?,NAME=A", "INGAUTO ? WEB", "AUTOCNT ?",
	} {
		if _, err := parse(shape); err == nil {
			t.Errorf("%q was accepted", shape)
		}
	}
}

func TestFill(t *testing.T) {
	const refused = ""
	for _, c := range []struct{ shape, value, want string }{
		{"INGREQ ? REQ=STOP", "WEB/APL/SYS1", "INGREQ WEB/APL/SYS1 REQ=STOP"},
		{"INGMOVE G TO=?", "SYS2", "INGMOVE G TO=SYS2"},
		{"INGMOVE G --to ?", "SYS2", "INGMOVE G --to SYS2"},
		{"MVS C ?", "WEB", "MVS C WEB"},
		{"$C ?", "JOB00012", "$C JOB00012"},
		{"AFTER 5s,ID=?,MVS S ?", "WEB", "AFTER 5s,ID=WEB,MVS S WEB"},
		{"INGREQ A CMT='why: ?'", "it's down' PRI=FORCE '", "INGREQ A CMT='why: it''s down'' PRI=FORCE '''"},
		{"MSG saw ?", "a\nKO4SRV032 b", "MSG saw a KO4SRV032 b"},
		{"INGREQ ? REQ=STOP", "A PRI=FORCE", refused},
		{"INGREQ ? REQ=STOP", "PRI=FORCE", refused},
		{"INGREQ ? REQ=STOP", "A,B", refused},
		{"INGREQ ? REQ=STOP", "*", refused},
		{"INGREQ ? REQ=STOP", "A%", refused},
		{"INGREQ ? REQ=STOP", "--wait", refused},
		{"INGREQ ? REQ=STOP", "", refused},
		{"INGREQ ? REQ=STOP", "A\n", refused},
		{"$C ?", "J1;$P", refused},
		{"SUBMIT JOB A=?", "$(id)", refused},
		{"F APP,SAY TEXT='?'", "two words", refused},
		{`INGREQ A CMT="it's" TO=?`, "A PRI=FORCE", refused},
		{"INGREQ '?' REQ=STOP", "*", refused},
		{"MSG ?", strings.Repeat("x", MaxCommand), refused},

		{"$P J?", "12", "$P J12"},
		{"$P ?", "JOB00012", "$P JOB00012"},
		{"$PJ(?),CC=COMPLETED", "PAY", "$PJ(PAY),CC=COMPLETED"},
		{"$TJ1,S=?", "NODE-1", "$TJ1,S=NODE-1"},
		{"$P J?", "1-9999", refused},
		{"AFTER 5s,MVS $ c ?", "J1-9999", refused},
		{"$PJ(7,?)", "1-9999", refused},
		{"$PJ'?'", "1-9999", refused},
		{"$PJ(?*)", "1-", refused},
		{"$ p  ?", "XEQ", refused},
		{"$T JOB?(A),QHELD=YES", "CLASS", refused},

		{"INGREQ ? REQ=STOP", "ALL-WEB", "INGREQ ALL-WEB REQ=STOP"},
		{"INGREQ W? REQ=STOP", "ALL", "INGREQ WALL REQ=STOP"},
		{"SUBMIT JOB A=?", "ALL", "SUBMIT JOB A=ALL"},
		{"INGREQ ? REQ=STOP TARGET=SYS1", "all", refused},
		{"INGREQ A? REQ=STOP TARGET=SYS1", "LL", refused},
		{"PURGE TIMER=?", "ALL", refused},
		{"$TJ1,S=(?)", "ANY", refused},

		{"F NETVIEW,MSG ?", "any text", "F NETVIEW,MSG any text"},
		{"F APP,MSG ?", "any text", refused},
		{"INGREQ A REQ=CANCEL SOURCE='?'", "*", refused},
		{"INGMOVE G CMT='a' TO='?'", "*ANY", refused},
	} {
		command, err := parse(c.shape)
		if err != nil {
			t.Errorf("%q: %v", c.shape, err)
			continue
		}
		got, err := command.Fill(func(string) string { return c.value })
		if got != c.want || (err != nil) != (c.want == refused) {
			t.Errorf("%q with %.40q = %q, %v; want %q", c.shape, c.value, got, err, c.want)
		}
	}
}
