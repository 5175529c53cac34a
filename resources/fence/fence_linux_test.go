package fence

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/proctree"
)

func TestDummyAgentCutsThePower(t *testing.T) {
	testenv.NeedProgram(t, "fence_dummy")
	status := filepath.Join(t.TempDir(), "power")
	if err := os.WriteFile(status, []byte("on"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := Off(t.Context(), Device{Agent: "fence_dummy", Options: map[string]string{"status_file": status}}, "SYS1"); err != nil {
		t.Fatal(err)
	}
	if power, _ := os.ReadFile(status); string(power) != "off" {
		t.Errorf("the power is %q", power)
	}
	failing := Device{Agent: "fence_dummy", Options: map[string]string{"type": "fail", "power_timeout": "1"}}
	if err := Off(t.Context(), failing, "SYS1"); err == nil || !strings.Contains(err.Error(), "Timed out waiting to power OFF") {
		t.Errorf("with a device that stays on: %v", err)
	}
}

func script(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "fence_script")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFailuresNameTheirCauseAndNoSecret(t *testing.T) {
	echo := script(t, `echo "arguments=$#"; cat; exit 1`)
	for cause, device := range map[string]Device{
		"arguments=0 action=off nodename=SYS1 password=*** plug=3": {Agent: echo, Options: map[string]string{"password": "hunter2", "plug": "3"}},
		"not installed":         {Agent: "fence_missing"},
		"must be off or reboot": {Agent: echo, Options: map[string]string{"action": "status"}},
		`"Action" cannot be`:    {Agent: echo, Options: map[string]string{"Action": "status"}},
		`"plug" cannot be`:      {Agent: echo, Options: map[string]string{"plug": "3\naction=status"}},
	} {
		if err := Off(t.Context(), device, "SYS1"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestTimeoutEndsTheAgentsChildren(t *testing.T) {
	agent := script(t, `sleep 600 & echo $! >"$0.child"; wait`)
	if err := Off(t.Context(), Device{Agent: agent, Timeout: time.Second}, "SYS1"); err == nil || !strings.Contains(err.Error(), "within 1s") {
		t.Fatalf("got %v", err)
	}
	data, _ := os.ReadFile(agent + ".child")
	pid, err := strconv.Atoi(strings.TrimSpace(string(data)))
	if err != nil {
		t.Fatal(err)
	}
	child, _ := proctree.Find(pid)
	testenv.Eventually(t, "the child to end", func() bool { return !child.Alive() })
}
