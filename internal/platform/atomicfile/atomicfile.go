// Package atomicfile puts a whole file in place, or leaves what was there.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write creates or replaces a file. A new one is private. On Linux and macOS one that is replaced keeps its owner,
// group, mode and extended attributes (on Linux, access control lists are such), and where it cannot it is left as it was.
func Write(path string, content []byte) error {
	dir := filepath.Dir(path)
	file, err := os.CreateTemp(dir, ".postern-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(file.Name())
	defer file.Close()
	if _, err := file.Write(content); err != nil {
		return err
	}
	if err := inherit(file, path); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	syncDir(dir)
	return nil
}

// inherit gives the new file what decides who may read the old one, if there is an old one.
func inherit(file *os.File, path string) error {
	old, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := copyOwner(file, old); err != nil {
		return fmt.Errorf("keeping the owner and group of %s, which takes that owner or root: %w", path, err)
	}
	if err := copyAttributes(file, path); err != nil {
		return fmt.Errorf("keeping the extended attributes of %s: %w", path, err)
	}
	_ = file.Chmod(old.Mode()) // Some file systems have no modes. Elsewhere a failure leaves the file private.
	return nil
}

// syncDir makes the rename outlast a power cut, on the systems that can.
func syncDir(path string) {
	dir, err := os.Open(path)
	if err != nil {
		return
	}
	defer dir.Close()
	_ = dir.Sync() // Windows, and some network file systems, refuse it.
}
