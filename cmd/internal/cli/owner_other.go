//go:build !unix

package cli

import (
	"io/fs"
	"os"
)

// keepOwner leaves a new file with the rights that its folder gives.
func keepOwner(*os.File, fs.FileInfo) error { return nil }
