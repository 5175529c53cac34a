package supervisor

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestFloodHarmsNothingAndHidesNoMessage(t *testing.T) {
	t.Parallel()
	s := open(t, false)
	path := filepath.Join(s.folder, "logs", "APP.log")
	began := time.Now()
	run := start(t, s, Spec{OutputFile: path, Up: Readiness{Message: "KO4SRV032"},
		Start: shell(`yes flood | head -c 3000000; head -c 7000000 /dev/zero; echo ' KO4SRV032 is up'; exec sleep 600`)})
	run.up()
	run.Cancel()
	run.down()
	for _, name := range []string{path, path + ".1"} {
		info, err := os.Stat(name)
		check(t, err)
		if info.Size() > maxOutputFileSize {
			t.Errorf("%s has %d bytes", name, info.Size())
		}
	}
	if data, _ := os.ReadFile(path); !strings.HasSuffix(string(data), " KO4SRV032 is up\n") {
		t.Error("the newest output was not kept")
	}
	lines := run.output()
	if most := (int(time.Since(began).Seconds()) + 1) * (maxLinesPerSecond + 1); len(lines) > most {
		t.Errorf("%d lines were delivered, want at most %d", len(lines), most)
	}
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, "came too fast") }) {
		t.Error("lines were left out without a word")
	}
}

func TestUnwritableOutputFileDoesNotStopTheApplication(t *testing.T) {
	t.Parallel()
	run := start(t, open(t, false), Spec{OutputFile: "/dev/full", Start: shell("echo one; sleep 0.01; echo two")})
	run.wantExit(Exit{})
	lines := run.output()
	if len(lines) != 3 || !slices.Contains(lines, "sysplex: output is being lost: write /dev/full: no space left on device") {
		t.Errorf("output %q, want both lines and one complaint", lines)
	}
}

func TestLinesAreCutAndCleaned(t *testing.T) {
	var got []string
	lines := lineSplitter{deliver: func(line string) { got = append(got, line) }}
	for _, chunk := range []string{"one\r\ntw", "o\n\n\xff\n", strings.Repeat("x", 3*maxLineLength), "x\nrest"} {
		lines.write([]byte(chunk), time.Now())
	}
	lines.finish(time.Now())
	if want := []string{"one", "two", "?", strings.Repeat("x", maxLineLength), "rest"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMessageIsFoundAsAWordHoweverItIsSplit(t *testing.T) {
	for _, c := range []struct {
		message, output string
		want            bool
	}{
		{"DSI802A", "DSI802A READY\n", true},
		{"DSI802A", "DSI802A\r\n", true},
		{"DSI802A", "2026-01-02T03:04:05Z [info] DSI802A: ready\n", true},
		{"DSI802A", "\x1b[1;32mDSI802A\x1b[0m\n", true},
		{"DSI802A", "DSI802AX XDSI802A DSI802A\n", true},
		{"$HASP492", "*$HASP492 JES2 STARTED\n", true},
		{"ready to accept", "LOG:  database system is ready to accept connections\n", true},
		{"DSI802A", "DSI802AB\n", false},
		{"DSI802A", strings.Repeat("-", 40) + "XDSI802A" + strings.Repeat(" ", 40), false},
		{"DSI802A", "dsi802a DSI802\nA\n", false},
	} {
		for size := 1; size <= len(c.output); size++ {
			finder, found := newMessageFinder(c.message), false
			for chunk := range slices.Chunk([]byte(c.output), size) {
				found = found || finder.scan(chunk)
			}
			if found != c.want {
				t.Errorf("%q in %q, %d bytes at a time: found=%v", c.message, c.output, size, found)
			}
		}
	}
}
