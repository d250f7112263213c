//go:build linux || darwin

package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// maxAttribute is Linux's limit for a list of attributes' names, and for one value.
const maxAttribute = 64 << 10

// Links is how many names a file has. [Write] replaces only one of them.
func Links(info fs.FileInfo) int { return int(stat(info).Nlink) }

func stat(info fs.FileInfo) *syscall.Stat_t {
	s, _ := info.Sys().(*syscall.Stat_t) // It is always that on these systems.
	return s
}

func copyOwner(file *os.File, old fs.FileInfo) error {
	current, err := file.Stat()
	if err != nil {
		return err
	}
	have := stat(current)
	want := stat(old)
	if have.Uid == want.Uid && have.Gid == want.Gid {
		return nil
	}
	return file.Chown(int(want.Uid), int(want.Gid))
}

func copyAttributes(file *os.File, from string) error {
	buffer := make([]byte, maxAttribute)
	size, err := unix.Listxattr(from, buffer)
	if errors.Is(err, unix.ENOTSUP) {
		return nil
	}
	if err != nil {
		return err
	}
	for name := range strings.SplitSeq(string(buffer[:size]), "\x00") {
		// The system sets its own: some sign the old content, and most take a privilege.
		if name == "" || strings.HasPrefix(name, "security.") || strings.HasPrefix(name, "com.apple.") {
			continue
		}
		size, err := unix.Getxattr(from, name, buffer)
		if err != nil {
			return fmt.Errorf("reading %s: %w", name, err)
		}
		if err := unix.Fsetxattr(int(file.Fd()), name, buffer[:size], 0); err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
	}
	return nil
}
