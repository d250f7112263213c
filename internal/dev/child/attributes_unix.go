//go:build unix

package child

import "syscall"

func attributes(as *Account) *syscall.SysProcAttr {
	a := &syscall.SysProcAttr{Setpgid: true}
	if as != nil {
		a.Credential = &syscall.Credential{Uid: as.uid, Gid: as.gid}
	}
	endWithParent(a)
	return a
}
