package e2e

import (
	"maps"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// mainProcesses returns the process id of every running instance, by NAME/SYSTEM, once all has settled.
func (p *plex) mainProcesses() map[string]int {
	p.t.Helper()
	p.waitSettled()
	resources, err := p.Resources(p.t.Context())
	check(p.t, err)
	ids := map[string]int{}
	for _, r := range resources {
		if r.PID != 0 {
			ids[r.Name+"/"+r.System] = r.PID
		}
	}
	return ids
}

func TestApplyTouchesOnlyWhatChangedAndRestoreUndoesIt(t *testing.T) {
	t.Parallel()
	first := workloadPolicy(t, "", `
applications:
  WEB: {start: SERVER, vipa: 10.77.0.100, up: {tcp: 8080}}
  STEADY: {start: [sleep, "600"], startTimeout: 1m}
  EDITED: {start: [sleep, "601"], systems: SYS3, environment: {TOKEN: old-secret}}
  DROPPED: {start: [sleep, "602"], systems: SYS3}
groups:
  SITE: {nature: move, members: [WEB], preferences: {SYS1: 1000}}
`)
	second := writeFile(t, "second.yaml", string(edited(t, first, "startTimeout: 1m", "startTimeout: 3m", "old-secret", "new-secret",
		"DROPPED", "ADDED", "602", "603", "{SYS1: 1000}", "{SYS2: 1000}", "10.77.0.100", "10.77.0.101")))
	p := startPlex(t, cluster.Options{Policy: first})
	sys3 := p.System("SYS3")
	p.waitPage(systemNameURL, "SYS1")
	before := p.mainProcesses()

	p.refused(2, "bad.yaml:5: unknown system SYS9", "policy", "apply", writeFile(t, "bad.yaml", string(edited(t, first, "\napplications", "applications", "startTimeout: 1m", "systems: SYS9"))))
	preview := p.must("policy", "apply", second, "--dry-run")
	for _, want := range []string{
		"application ADDED added", "application DROPPED removed", "startTimeout changed from 1m to 3m", "environment.TOKEN changed",
		"ADDED/APL/SYS3", "DROPPED/APL/SYS3", "EDITED/APL/SYS3", "WEB/APL/SYS1", "WEB/APL/SYS2",
	} {
		if !strings.Contains(preview, want) {
			t.Errorf("the preview lacks %q:\n%s", want, preview)
		}
	}
	if strings.Contains(preview, "secret") || strings.Contains(preview, "STEADY/APL") {
		t.Errorf("the preview shows a secret, or disturbs STEADY:\n%s", preview)
	}
	if now := p.mainProcesses(); !maps.Equal(now, before) {
		t.Fatalf("a refused policy and a dry run changed %v to %v", before, now)
	}

	p.must("policy", "apply", second)
	p.waitPage("http://10.77.0.101:8080/", "SYS2")
	p.waitAgent("ADDED", sys3, "UP")
	edited := p.waitReplaced("EDITED", sys3, before["EDITED/SYS3"])
	p.waitNoProcess(sys3, "sleep 602")
	if holders := p.holders(); holders != nil {
		t.Errorf("the old VIPA is still on %v", holders)
	}

	p.must("policy", "restore", "1")
	p.waitOutput("3 (in force)", "policy", "history")
	p.waitPage(systemNameURL, "SYS1")
	p.waitAgent("DROPPED", sys3, "UP")
	p.waitReplaced("EDITED", sys3, edited.PID)
	p.waitNoProcess(sys3, "sleep 603")
	after := p.mainProcesses()
	for _, s := range p.Systems() {
		if id := "STEADY/" + s.Name; after[id] != before[id] || before[id] == 0 {
			t.Errorf("%s was process %d and is now %d", id, before[id], after[id])
		}
	}
}

func (p *plex) waitNoProcess(s *cluster.System, text string) {
	p.t.Helper()
	testenv.Eventually(p.t, text+" to end on "+s.Name, func() bool { return p.processesOf(s, text) == nil })
}
