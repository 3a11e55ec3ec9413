//go:build !linux

package solver

import "os/exec"

// confine leaves the default, which kills the program itself but not its children.
func confine(*exec.Cmd) {}
