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
	w.see(`Cmd Name.*\n(.*\n){0,7}.*SYSGONE`)
	w.press("C-c")
	w.see("status 0")
}
