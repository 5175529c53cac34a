package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// A tty is a shell in an 80 by 24 window of a tmux server that runs on the lab's client, and ends with it.
type tty struct {
	p            *plex
	tmux, socket string
}

func (p *plex) openTTY() tty {
	w := tty{p, testenv.NeedProgram(p.t, "tmux"), filepath.Join(p.Dir(), "tmux")}
	server := exec.Command(w.tmux, "-u", "-S", w.socket, "-f", os.DevNull, "-D")
	server.Env = append(os.Environ(), "SYSPLEX_CONFIG="+p.OperatorConfig(), "SYSPLEX="+binary(p.t), "NO_COLOR=")
	_, err := cluster.StartDaemon(p.Client(), server, os.DevNull)
	check(p.t, err)
	testenv.WaitFor(p.t, "tmux", func() error { return w.control("new-session", "-d", "-x", "80", "-y", "24", "sh").Err() })
	return w
}

func (w tty) control(args ...string) cluster.Result {
	return cluster.Capture(exec.Command(w.tmux, append([]string{"-N", "-u", "-S", w.socket}, args...)...), (*exec.Cmd).Run)
}

// press sends keys by tmux's names for them, and any other word as text.
func (w tty) press(keys ...string) {
	w.p.t.Helper()
	check(w.p.t, w.control(append([]string{"send-keys"}, keys...)...).Err())
}

// see waits until the screen matches. "go test -v" shows it.
func (w tty) see(format string, args ...any) {
	w.p.t.Helper()
	pattern := regexp.MustCompile(fmt.Sprintf(format, args...))
	testenv.WaitFor(w.p.t, pattern.String(), func() error {
		screen := w.control("capture-pane", "-p").Output()
		if !pattern.MatchString(screen) {
			return fmt.Errorf("the screen is\n%s", screen)
		}
		w.p.t.Logf("\n%s", screen)
		return nil
	})
}

func TestTheTerminalViewOperatesASysplex(t *testing.T) {
	t.Parallel()
	p, old := startHub(t, cluster.Options{})
	p.refused(2, "needs a terminal", "console")
	w := p.openTTY()
	w.press("$SYSPLEX INGMOVE MOVXHUB OUTMODE=LINE; $SYSPLEX INGLIST MOVXHUB", "Enter")
	w.see(`(?s)Can move to.*SATISFACTORY`)
	if screen := w.control("capture-pane", "-p", "-e").Stdout; !strings.Contains(screen, "\x1b[32mSATISFACTORY") {
		t.Errorf("no colour on a terminal: %q", screen)
	}
	w.press("clear; NO_COLOR=1 $SYSPLEX INGLIST MOVXHUB", "Enter")
	w.see(`^Name.*\n(?s:.*)SATISFACTORY`)
	if screen := w.control("capture-pane", "-p", "-e").Stdout; strings.Contains(screen, "\x1b[32m") {
		t.Errorf("colour in spite of NO_COLOR: %q", screen)
	}

	to := p.other(old.System)
	w.press("$SYSPLEX INGMOVE MOVXHUB/APG; echo status $?", "Enter")
	w.see(`_  MOVXHUB +AVAILABLE +\*%s`, old.Name)
	w.press("Tab", "p", to.Name, "Enter")
	w.see(`Confirm: INGMOVE MOVXHUB/APG TO=%s ACTION=PREPARE`, to.Name)
	w.press("Enter")
	w.see(`\*%s.* prepared: %s`, old.Name, to.Name)
	w.press("r", "Enter", "Enter")
	w.see(`(?s)_\n.*is reset`)
	w.press("m", "Enter", "n")
	w.see("nothing was changed")
	w.press("m", to.Name, "Enter", "Enter")
	w.see(`(?s)AVAILABLE +\*%s.*ING300I`, to.Name)
	p.waitHubOn(to)
	for letter, shown := range map[string]string{
		"d": "INGRELS --.*HasMember", "e": "INGVOTE --.*START", "f": "INGINFO --.*Nature", "g": "INGLIST --.*HUBTEMS",
		"i": "INGSCHED --.*no schedule", "j": "INGGROUP --.*Line 1-", "w": "INGWHY --.*Remedy",
	} {
		w.press(letter, "Enter")
		w.see(`(?s)-- %s`, shown)
		w.press("F3")
	}

	p.must("submit", "--wait", writeFile(t, "loud.jcl", shellDeck("LOUD", "", `printf 'a\033[2Jb\n'`)))
	p.must("submit", writeFile(t, "held.jcl", shellDeck("HELD", ",TYPRUN=HOLD", "true")))
	w.press("F6")
	w.see(`HELD .*INPUT.*\n.*LOUD .*CC 0000`)
	w.press("Down", "a", "Enter", "Enter")
	w.see(`HELD .*CC 0000`)
	w.press("Down", "s", "Enter")
	w.see(`-- OUTPUT --.*Line`)
	w.press("End")
	w.see(`a\\x1b\[2Jb`)
	w.press("da", "Enter")
	w.see(`HUBTEMS +%s +UP`, to.Name)
	w.press("MVS C HUBTEMS", "Enter")
	w.see("IEE301I")
	w.press("log IEF450I", "Enter")
	w.see(`%s .*IEF450I HUBTEMS`, to.Name)

	// The view talks to the first system, unless that was slow to answer.
	w.press("F2")
	w.see(`-- INGLIST --.*Line 1-`)
	check(t, p.System("SYS1").PowerOff())
	w.see(`Cmd Name.*\n +_ +SYS1 +SYS .*SYSGONE(?s:.*)system\s+SYS1\s+is\s+lost`)
	w.press("C-c")
	w.see("status 0")

	w.press("$SYSPLEX submit --wait "+writeFile(t, "held.jcl", shellDeck("HELD", ",TYPRUN=HOLD", "true")), "Enter")
	w.see(`SUBMITTED\nWaiting \d+\.\ds +\S`)
}

func TestLineCommandsActOnTheirRow(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte(`
sysplex: SHOP
applications:
  WORK: {start: [sleep, "600"], systems: [SYS2, SYS3]}
`)})
	two, w := p.System("SYS2"), p.openTTY()
	bystander := p.waitAgent("WORK", p.System("SYS3"), "UP")
	confirm := func(letter, command string) {
		t.Helper()
		w.press(letter, "Enter")
		w.see(`Confirm: %s`, command)
		w.press("Enter")
	}
	w.press("$SYSPLEX console INGLIST WORK/SYS2", "Enter")
	w.see(`_  WORK +APL +SYS2 +SATISFACTORY`)
	w.press("Down", "z", "Enter")
	w.see("Z is no line command")
	confirm("c", "INGREQ WORK/APL/SYS2 REQ=STOP")
	w.see(`(?s)UNAVAILABLE +SOFTDOWN.*ING300I`)
	confirm("b", "INGREQ WORK/APL/SYS2 REQ=START")
	w.see(`(?s) AVAILABLE +AVAILABLE.*ING300I`)
	p.waitOutput("START", "INGVOTE", "SOURCE=OPERATOR")
	confirm("x", "INGREQ WORK/APL/SYS2 REQ=CANCEL")
	testenv.Eventually(t, "the request to go", func() bool { return !strings.Contains(p.must("INGVOTE"), "WORK") })
	confirm("s", "INGSUSPD WORK/APL/SYS2 REQ=SUSPEND")
	w.see(`_  WORK .* suspended`)
	confirm("r", "INGSUSPD WORK/APL/SYS2 REQ=RESUME")
	w.see(`_  WORK .* AVAILABLE +AVAILABLE +IDLE`)
	w.press("l", "Enter")
	w.see(`(?s)-- SYSLOG --.*WORK/APL/SYS2.*IEF403I WORK`)

	w.press("F5")
	w.see(`-- ACTIVE TASKS --.*Line 1-2 of 2`)
	w.press("Down", "s", "Enter")
	w.see(`-- SYSLOG --.*\n.*\n WORK/APL/SYS2`)
	w.press("F3", "f", "Enter")
	w.see(`-- INGINFO --.*\n.*\n INGINFO WORK/APL/SYS2`)
	w.press("F3")
	pid := p.waitAgent("WORK", two, "UP").PID
	confirm("c", "MVS C WORK on SYS2")
	p.waitRestarted("WORK", two, pid)
	w.press("Escape")
	w.see(`(?s)-- ACTIVE TASKS --.*SYS2 +UP +N/A +%d\b`, p.waitAgent("WORK", two, "UP").PID)
	w.press("Down")
	confirm("p", "MVS P WORK on SYS2")
	p.waitAgent("WORK", two, "STOPPED")
	w.press("F2")
	w.see(`(?s)_  WORK +APL +SYS2 .*STOPPED.*Remedy:\s+sysplex\s+SETSTATE\s+WORK/APL/SYS2`)
	if now := p.waitAgent("WORK", p.System("SYS3"), "UP"); now.PID != bystander.PID {
		t.Errorf("the other row's process is %d, and was %d", now.PID, bystander.PID)
	}
}
