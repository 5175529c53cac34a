// Package wire has what a node's API and its clients agree on, and no outside program needs to see.
package wire

import (
	"os"
	"path/filepath"
)

const (
	// HeaderProgram carries the name of the application that calls over a local socket.
	HeaderProgram = "Sysplex-Program"
	// HeaderStale marks an answer from a system without quorum.
	HeaderStale = "Sysplex-Stale"
)

// StaleWarning goes with an answer that is marked stale.
const StaleWarning = "SPX803W STALE: the system that answered has no quorum, so this may be out of date"

// SyslogTime is the layout of the time in a line of the system log.
const SyslogTime = "2006002 15:04:05.00"

// SocketName is the name of a node's local API socket, in the system's folder.
const SocketName = "api.sock"

// DemoConfigPath is where a running demo keeps its operator.yaml.
func DemoConfigPath() (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "sysplex", "demo", "operator.yaml"), err
}
