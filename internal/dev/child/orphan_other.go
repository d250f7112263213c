//go:build unix && !linux

package child

import "syscall"

// endWithParent has nothing to set: only Linux can do it.
func endWithParent(*syscall.SysProcAttr) {}
