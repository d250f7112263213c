package child

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"runtime"
	"strconv"
)

// Account is another user to run a program as. A nil one is this user.
type Account struct{ uid, gid uint32 }

// Unprivileged returns nil, unless this process is root.
func Unprivileged() (*Account, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		if found, err := user.Lookup(name); err == nil {
			return accountOf(found)
		}
	}
	return nil, errors.New("Postgres does not run as root, and there is no user postgres or nobody: add one, or run as another user") //nolint:staticcheck // A name.
}

func accountOf(u *user.User) (*Account, error) {
	uid, err := strconv.ParseUint(u.Uid, 10, 32)
	if err != nil {
		return nil, fmt.Errorf("reading the user id of %s: %w", u.Username, err)
	}
	gid, err := strconv.ParseUint(u.Gid, 10, 32)
	if err != nil {
		return nil, fmt.Errorf("reading the group id of %s: %w", u.Username, err)
	}
	return &Account{uint32(uid), uint32(gid)}, nil
}

// Own gives a file to the account.
func (a *Account) Own(path string) error {
	if a == nil {
		return nil
	}
	return os.Chown(path, int(a.uid), int(a.gid))
}

// PathTo returns a path by which cmd, run as the account, gets to dir. Root's
// home is closed to other users and should stay so. On Linux the program
// inherits the open folder instead. Call closeDir once cmd has started.
func (a *Account) PathTo(cmd *exec.Cmd, dir string) (path string, closeDir func(), err error) {
	if a == nil || runtime.GOOS != "linux" {
		return dir, func() {}, nil
	}
	folder, err := os.Open(dir)
	if err != nil {
		return "", nil, err
	}
	const afterStderr = 3
	path = fmt.Sprintf("/proc/self/fd/%d", afterStderr+len(cmd.ExtraFiles))
	cmd.ExtraFiles = append(cmd.ExtraFiles, folder)
	return path, func() { folder.Close() }, nil
}
