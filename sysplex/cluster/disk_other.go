//go:build !linux

package cluster

func freeBytes(string) (free uint64, known bool) { return 0, false }
