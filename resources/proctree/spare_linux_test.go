package proctree

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
)

func TestASpareSubreaperServesTheNextTree(t *testing.T) {
	host := NewHost("spare")
	host.KeepSpare()
	awaitSpare := func() (ready *Helper) {
		testenv.Eventually(t, "a spare", func() bool {
			host.spare.mu.Lock()
			defer host.spare.mu.Unlock()
			ready = host.spare.ready
			return ready != nil
		})
		return ready
	}
	echo := func(haste bool) (reaper Process) {
		output, err := os.Create(filepath.Join(t.TempDir(), "output"))
		check(t, err)
		defer output.Close()
		tree, err := host.NewTree("echo", output, Needs{Subreaper: true, Haste: haste})
		check(t, err)
		defer tree.Close()
		main, err := tree.Start(Program{Path: "/bin/sh", Args: []string{"sh", "-c", "echo out; echo err >&2"}}, Process{})
		check(t, err)
		<-main.Ended
		if text, err := os.ReadFile(output.Name()); string(text) != "out\nerr\n" {
			t.Errorf("the output is %q: %v", text, err)
		}
		return tree.ID().Reaper
	}

	if first := awaitSpare(); echo(false) == first.Process || echo(true) != first.Process {
		t.Error("the spare was not kept for the tree in haste")
	}
	second := awaitSpare()
	check(t, second.Signal(syscall.SIGKILL))
	<-second.Ended
	if echo(true) == second.Process {
		t.Error("a dead spare was used")
	}
	third := awaitSpare()
	host.Close()
	if third.Alive() {
		t.Error("the spare outlives its host")
	}
}
