//go:build !unix

package child

import "syscall"

func attributes(*Account) *syscall.SysProcAttr { return nil }
