//go:build !linux

package sample

import "errors"

func measureDisk(string) (Disk, error) { return Disk{}, errors.ErrUnsupported }
