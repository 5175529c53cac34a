package systemlog

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, folder string) *Log {
	t.Helper()
	l, err := Open(folder, "SYS1")
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	return l
}

func TestAFollowerResumesAcrossATornWrite(t *testing.T) {
	folder := t.TempDir()
	l := open(t, folder)
	l.Write("A", "seen already")
	cursor := l.Last()
	const count = 3 * recentMessages
	for i := range count / 2 {
		l.Write("A", fmt.Sprint(i))
	}
	check(t, l.Close())
	file, err := os.OpenFile(l.files.path(l.files.list()[0]), os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	_, err = file.WriteString("\n{\"cursor\":99")
	check(t, err)
	check(t, file.Close())

	l = open(t, folder)
	go func() {
		for i := count / 2; i < count; i++ {
			l.Write("A", fmt.Sprint(i))
		}
	}()
	next := 0
	for batch, err := range l.Follow(t.Context(), cursor) {
		check(t, err)
		for _, message := range batch {
			if message.Text != fmt.Sprint(next) {
				t.Fatalf("have %+v, want message %d", message, next)
			}
			next++
		}
		if next == count {
			break
		}
	}
	check(t, l.Close())
	found, err := open(t, folder).Tail(2, func(m Message) bool { return strings.HasSuffix(m.Text, "000") })
	check(t, err)
	if len(found) != 2 || found[0].Text != "2000" || found[1].Text != "3000" {
		t.Fatalf("the tail is %+v", found)
	}
}

func TestTheFilesAreBounded(t *testing.T) {
	folder := t.TempDir()
	files, _, err := openSegments(folder)
	check(t, err)
	defer files.close()
	const count = segmentsKept + 5
	for i := range Cursor(count) {
		check(t, files.append([]Message{{Cursor: i + 1, Text: strings.Repeat("x", segmentBytes)}}))
	}
	names, err := filepath.Glob(filepath.Join(folder, "*"))
	check(t, err)
	oldest, err := files.read(0, count, 1)
	check(t, err)
	if len(names) != segmentsKept || oldest[0].Cursor != 6 {
		t.Fatalf("there are %d files, from cursor %d on", len(names), oldest[0].Cursor)
	}
}

func TestAFloodIsCountedAndSilencesNobodyElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := open(t, t.TempDir())
		for range burstMessages + 500 {
			l.Offer("LOUD", "ABC001I again")
		}
		if !l.Offer("QUIET", "ABC002I once") {
			t.Error("another job's message was left out")
		}
		time.Sleep(time.Second)
		synctest.Wait()
		last, err := l.Tail(1, nil)
		check(t, err)
		if !strings.HasPrefix(last[0].Text, "SPX090W 500 MESSAGES OF LOUD") {
			t.Errorf("the last message is %q", last[0].Text)
		}
	})
}

func TestTextStaysOnePrintableLine(t *testing.T) {
	if have, want := printable("a\nb\x1b[2J\xff\r\n"), "a b [2J\uFFFD"; have != want {
		t.Errorf("have %q, want %q", have, want)
	}
}

func TestMessageID(t *testing.T) {
	for line, want := range map[string]string{
		"IEF403I X - STARTED": "IEF403I", " $HASP492 done": "$HASP492", "KO4SRV032": "KO4SRV032",
		"": "", "ERROR something": "", "20260101 x": "", "abc001i x": "", "A1 x": "",
	} {
		if have := MessageID(line); have != want {
			t.Errorf("the id of %q is %q, want %q", line, have, want)
		}
	}
}
