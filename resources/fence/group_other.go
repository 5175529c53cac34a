//go:build !linux

package fence

import "os/exec"

func killWholeGroup(*exec.Cmd) {}
