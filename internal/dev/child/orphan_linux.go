package child

import "syscall"

// endWithParent covers even a kill -9 of this process. Postgres takes SIGINT as a fast, clean shutdown.
func endWithParent(a *syscall.SysProcAttr) { a.Pdeathsig = syscall.SIGINT }
