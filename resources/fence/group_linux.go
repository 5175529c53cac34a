package fence

import (
	"os/exec"
	"syscall"
)

// killWholeGroup makes a timeout end the agent's children too. One that was left
// running could cut the power later, when the system has long come back.
func killWholeGroup(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
}
