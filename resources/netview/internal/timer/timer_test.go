package timer

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

var noon = time.Date(2026, 3, 28, 12, 0, 0, 0, time.UTC)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		verb, operands string
		want           Timer
	}{
		{"EVERY", "001,PPT,ID=NLDMP1,D A,L", Timer{ID: "NLDMP1", Due: noon.Add(time.Minute), Every: time.Minute, Command: "D A,L"}},
		{"AFTER", "1 02:00:30, id=x ,save, MSG a,ID=b", Timer{ID: "X", Due: noon.Add(26*time.Hour + 30*time.Second), Command: "MSG a,ID=b"}},
		{"AFTER", "250MS,INGREQ A REQ=STOP", Timer{Due: noon.Add(250 * time.Millisecond), Command: "INGREQ A REQ=STOP"}},
		{"AT", "13:30,NVSTAT", Timer{Due: noon.Add(90 * time.Minute), Command: "NVSTAT"}},
		{"AT", "12:00:00,NVSTAT", Timer{Due: noon.Add(24 * time.Hour), Command: "NVSTAT"}},
		{"AT", "2026-03-30 12:00,NVSTAT", Timer{Due: noon.Add(48 * time.Hour), Command: "NVSTAT"}},
	} {
		c.want.Verb = c.verb
		if got, err := Parse(c.verb, c.operands, noon); err != nil || got != c.want {
			t.Errorf("%s %s = %+v, %v", c.verb, c.operands, got, err)
		}
	}
}

func TestParseNamesTheMistake(t *testing.T) {
	for line, cause := range map[string]string{
		"AFTER 10:30,X": "not an interval", "AFTER 0,X": "between zero", "AFTER -5s,X": "between zero", "AFTER 999 00:00:00,X": "365 days",
		"EVERY 10ms,X": "least interval", "AFTER 5s": "command is missing", "AFTER 5s,ID=A": "command is missing", "AFTER 5s,ID=,X": "name",
		"AFTER 5s,ROUTE=OPER1,X": "ROUTE=OPER1 is not supported", "AT 25:00,X": "not a time", "AT 2020-01-01 00:00,X": "has passed",
	} {
		verb, operands, _ := strings.Cut(line, " ")
		if _, err := Parse(verb, operands, noon); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", line, err, cause)
		}
	}
}

func TestAtKeepsTheTimeOfDayWhenTheClocksChange(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	got, err := Parse("AT", "08:00,X", noon.In(berlin))
	if want := time.Date(2026, 3, 29, 6, 0, 0, 0, time.UTC); err != nil || !got.Due.Equal(want) {
		t.Errorf("due %v, %v; want %v", got.Due, err, want)
	}
}

func TestNextSkipsMissedRuns(t *testing.T) {
	next, repeats := Timer{Due: noon, Every: time.Minute}.Next(noon.Add(150 * time.Second))
	if !repeats || !next.Due.Equal(noon.Add(3*time.Minute)) {
		t.Errorf("next %v, %v", next.Due, repeats)
	}
	if _, repeats := (Timer{Due: noon}).Next(noon); repeats {
		t.Error("a single timer repeats")
	}
}

func FuzzParse(f *testing.F) {
	for _, operands := range []string{"001,PPT,ID=A,D A,L", "1 02:00:30, save, MSG a", "250MS,X", "13:30,X", "2026-03-30 12:00,X"} {
		f.Add(operands)
	}
	f.Fuzz(func(t *testing.T, operands string) {
		for _, verb := range []string{"AT", "AFTER", "EVERY"} {
			timer, err := Parse(verb, operands, noon)
			if err != nil {
				continue
			}
			next, repeats := timer.Next(timer.Due)
			if !timer.Due.After(noon) || timer.Command == "" || repeats != (verb == "EVERY") || repeats && next.Due.Sub(timer.Due) < MinEvery {
				t.Fatalf("%s gives %+v, and then %+v", verb, timer, next)
			}
		}
	})
}
