package solver

import (
	"os/exec"
	"syscall"
)

// confine makes a cancelled program take its children with it, as when it is a wrapper script,
// and makes it die if Drover does.
func confine(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
}
