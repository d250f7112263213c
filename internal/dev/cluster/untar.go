package cluster

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// untar extracts folders, regular files and symbolic links. It writes nothing outside root.
func untar(archive io.Reader, root *os.Root) error {
	entries := tar.NewReader(archive)
	for {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("reading an entry: %w", err)
		}
		if err := extract(root, header, entries); err != nil {
			return fmt.Errorf("extracting %s: %w", header.Name, err)
		}
	}
}

func extract(root *os.Root, header *tar.Header, content io.Reader) error {
	name := filepath.Clean(header.Name)
	if header.Typeflag == tar.TypeDir {
		return root.MkdirAll(name, 0o755)
	}
	if err := root.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	// An archive may list a name twice, and the last one counts.
	if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	switch header.Typeflag {
	case tar.TypeReg:
		return extractFile(root, name, header.FileInfo().Mode().Perm(), content)
	case tar.TypeSymlink:
		return extractLink(root, name, header.Linkname)
	default:
		return errors.New("it is not a folder, a regular file or a symbolic link")
	}
}

func extractFile(root *os.Root, name string, mode fs.FileMode, content io.Reader) error {
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := io.Copy(file, content); err != nil {
		return err
	}
	return file.Close()
}

// extractLink checks the target itself: a root confines where a link is made, but not where it points.
func extractLink(root *os.Root, name, target string) error {
	if filepath.IsAbs(target) || !filepath.IsLocal(filepath.Join(filepath.Dir(name), target)) {
		return fmt.Errorf("the link to %s escapes the archive", target)
	}
	return root.Symlink(target, name)
}
