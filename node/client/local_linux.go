package client

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
)

// localSockets finds the sockets of the nodes that this user runs in this network namespace.
// It looks at the processes because a node has no machine-wide path or name.
func localSockets() []string {
	ownNetwork, _ := os.Readlink("/proc/self/ns/net")
	commandLines, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	var sockets []string
	for _, commandLine := range commandLines {
		data, _ := os.ReadFile(commandLine)
		args := strings.Split(string(data), "\x00")
		command := slices.IndexFunc(args, func(arg string) bool { return strings.EqualFold(arg, "node") })
		if command < 1 {
			continue
		}
		process := filepath.Dir(commandLine)
		if network, err := os.Readlink(process + "/ns/net"); err != nil || network != ownNetwork {
			continue
		}
		workingFolder, _ := os.Readlink(process + "/cwd")
		for _, folder := range args[command+1:] {
			if folder == "" {
				continue
			}
			if !filepath.IsAbs(folder) {
				folder = filepath.Join(workingFolder, folder)
			}
			socket := filepath.Join(folder, wire.SocketName)
			if ownSocket(socket) {
				sockets = append(sockets, socket)
			}
		}
	}
	slices.Sort(sockets)
	return slices.Compact(sockets)
}

// ownSocket keeps root from trusting what any user's process offers.
func ownSocket(path string) bool {
	var info syscall.Stat_t
	return syscall.Stat(path, &info) == nil && info.Mode&syscall.S_IFMT == syscall.S_IFSOCK && int(info.Uid) == os.Geteuid()
}
