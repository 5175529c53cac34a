package systemlog

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The fixture was written by the first release. Never write it again: a new format gets a folder of its own.
func TestALogOfFormat1IsReadAndContinued(t *testing.T) {
	folder := t.TempDir()
	check(t, os.CopyFS(folder, os.DirFS("testdata/format1")))
	l := open(t, folder)
	l.Write("WEB", "later")
	check(t, l.Close())
	messages, err := open(t, folder).Read(0, 9)
	check(t, err)
	var lines []string
	for i, m := range messages {
		if m.Time.IsZero() || i > 0 && m.Cursor <= messages[i-1].Cursor {
			t.Errorf("message %d is %+v", i, m)
		}
		lines = append(lines, m.System+"|"+m.Job+"|"+m.Text)
	}
	if got := strings.Join(lines, "\n"); got != "SYS1||SPX001I SYS1 HAS STARTED\nSYS1|WEB|IEF403I WEB - STARTED\nSYS1|WEB|later" {
		t.Errorf("the log is\n%s", got)
	}
}

func TestANewerSegmentIsRefusedAndOtherFilesAreIgnored(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"notes", "00000000000000000007.v1.log.gz", "00000000000000000007.v2.log.gz"} {
		check(t, os.WriteFile(filepath.Join(folder, name), nil, 0o600))
	}
	check(t, open(t, folder).Close())
	newer := filepath.Join(folder, "00000000000000000007.v2.log")
	check(t, os.WriteFile(newer, nil, 0o600))
	if _, err := Open(folder, "SYS1"); err == nil || !strings.Contains(err.Error(), "a newer release wrote "+newer+": upgrade") {
		t.Errorf("got %v", err)
	}
}
