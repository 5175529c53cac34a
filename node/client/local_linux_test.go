package client

import (
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestANodeIsFoundWithFlagsBeforeItsCommand(t *testing.T) {
	socket := filepath.Join(t.TempDir(), wire.SocketName)
	listener, err := net.Listen("unix", socket)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	node := exec.CommandContext(t.Context(), "sh", "-c", "read line", "--log-json", "node", filepath.Dir(socket))
	if _, err := node.StdinPipe(); err != nil || node.Start() != nil {
		t.Fatal("cannot start a shell")
	}
	t.Cleanup(func() { _ = node.Wait() }) // it is killed
	testenv.Eventually(t, "its socket to be found", func() bool { return slices.Contains(localSockets(), socket) })
}
