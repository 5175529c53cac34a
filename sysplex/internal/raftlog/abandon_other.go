//go:build !linux

package raftlog

import "os"

// abandon releases a file that bbolt could not close.
func abandon(file *os.File) { file.Close() }
