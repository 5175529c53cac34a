package unixsocket

import (
	"fmt"
	"os"
	"path/filepath"
)

// withShortPath calls use with a name for path that fits a socket address, however long path is.
func withShortPath(path string, use func(short string) error) error {
	const longestSocketPath = 107
	if len(path) <= longestSocketPath {
		return use(path)
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), filepath.Base(path)))
}
