package keepalived

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// script is a vrrp_script.
type script struct {
	command           []string
	user              string
	interval, timeout time.Duration
	fall              int
	reversed          bool
}

const weightNote = "weight is left out: a script that fails always moves the address"

func (im *importer) readScript(block *statement) {
	sc := &script{user: im.scriptUser, interval: time.Second, fall: 1}
	for _, s := range block.block {
		understood := true
		switch s.keyword() {
		case "script":
			sc.command = commandOf(strings.Join(s.words[1:], " "))
			if strings.Contains(s.argument(), "$") {
				im.note(s, "the script has a $ in it, which is now the shell's: keepalived's own variables are not filled in")
			}
		case "user":
			sc.user = s.argument()
		case "interval":
			understood = readSeconds(s.argument(), &sc.interval)
		case "timeout":
			understood = readSeconds(s.argument(), &sc.timeout)
		case "fall":
			fall, err := strconv.Atoi(s.argument())
			if understood = err == nil && fall >= 1 && fall <= 1000; understood {
				sc.fall = fall
			}
		case "weight":
			if sc.reversed = slices.Contains(s.words, "reverse"); s.argument() != "0" {
				im.note(s, weightNote)
			}
		default:
			im.leaveOut(s)
		}
		if !understood {
			im.note(s, "%s %.40q is not a usable number, so the default applies", s.keyword(), s.argument())
		}
	}
	sc.timeout = cmp.Or(sc.timeout, sc.interval)
	if len(sc.command) == 0 {
		im.note(block, "vrrp_script %.40q is left out: it has no script", block.argument())
		return
	}
	im.scripts[block.argument()] = sc
}

func readSeconds(text string, into *time.Duration) bool {
	length, err := time.ParseDuration(text + "s")
	if err != nil || length < 10*time.Millisecond || length > 24*time.Hour {
		return false
	}
	*into = length
	return true
}

// commandOf uses a shell only for a script that is more than plain words.
func commandOf(text string) []string {
	switch {
	case strings.Contains(text, "/dev/tcp/"): // only Bash knows it
		return []string{"/bin/bash", "-c", text}
	case strings.ContainsAny(text, "\"'\\`$<>|&;()*?"):
		return []string{"/bin/sh", "-c", text}
	}
	return strings.Fields(text)
}

func (im *importer) track(h *holder, tracked *statement) {
	for _, s := range tracked.block {
		sc := im.scripts[s.keyword()]
		switch {
		case needsPreprocessing(s):
			im.leaveOut(s)
		case sc == nil:
			im.note(s, "the tracked script %.40q is left out: this file does not define it", s.keyword())
		case slices.Contains(s.words, "reverse") || sc.reversed && len(s.words) == 1:
			im.note(s, "the tracked script %.40q is left out: a monitor cannot be reversed", s.keyword())
		case len(h.scripts) > 0 && sc.user != h.scripts[0].user:
			im.note(s, "the tracked script %.40q is left out: all monitors of an application run as one user", s.keyword())
		case !slices.Contains(h.scripts, sc):
			if h.scripts = append(h.scripts, sc); len(s.words) > 1 {
				im.note(s, weightNote)
			}
		}
	}
}
