//go:build linux

package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestCLIReplacedFileKeepsWhoMayReadIt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := filepath.Join(dir, "books")
	testkit.Must(0, Write(path, []byte("old")))
	if mode := testkit.Must(os.Stat(path)).Mode(); mode != 0o600 {
		t.Errorf("a new file has the mode %v", mode)
	}
	testkit.Must(0, os.Chmod(path, 0o640))
	if os.Getuid() == 0 {
		testkit.Must(0, os.Chown(path, 1234, 5678))
	}
	hasAttributes := !errors.Is(unix.Setxattr(path, "user.note", []byte("kept"), 0), unix.ENOTSUP)
	before := stat(testkit.Must(os.Stat(path)))

	testkit.Must(0, Write(path, []byte("new")))
	after := stat(testkit.Must(os.Stat(path)))
	if after.Uid != before.Uid || after.Gid != before.Gid || after.Mode != before.Mode {
		t.Errorf("it was %d:%d %o, and is %d:%d %o", before.Uid, before.Gid, before.Mode, after.Uid, after.Gid, after.Mode)
	}
	note := make([]byte, 4)
	_, err := unix.Getxattr(path, "user.note", note)
	if hasAttributes && string(note) != "kept" {
		t.Errorf("the attribute is %q: %v", note, err)
	}
	if content := testkit.Must(os.ReadFile(path)); string(content) != "new" || len(testkit.Must(os.ReadDir(dir))) != 1 {
		t.Errorf("it holds %q, or a temporary file is left", content)
	}
}
