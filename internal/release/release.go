// Package release names the build that is running.
package release

import "runtime/debug"

// version is set with -ldflags "-X github.com/sysplex/sysplex/internal/release.version=..." where the build knows better.
var version string

// Version is the release's tag, or the version that Go derived from the commit.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
