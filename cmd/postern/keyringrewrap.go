package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/platform/atomicfile"
)

type rewrapFiles struct {
	Paths   []string `arg:"" help:"Files, or folders to search for encrypted files."`
	Context []string `sep:"none" help:"The context that the files were encrypted with. Repeat it where they have several."`
}

// looksEncrypted finds a ciphertext under any name. A file that cannot be read might be one.
func looksEncrypted(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, maxOverhead))
	if err != nil {
		return true
	}
	_, _, err = keyring.Inspect(start)
	return err == nil
}

// encryptedFiles lists the files that were named, and the encrypted ones in the folders that were.
func encryptedFiles(paths []string) ([]string, error) {
	finder := fileFinder{seen: map[string]bool{}}
	for _, path := range paths {
		if err := finder.add(path, true); err != nil {
			return nil, err
		}
	}
	return finder.files, nil
}

type fileFinder struct {
	seen  map[string]bool
	files []string
}

// add follows links. Otherwise a link would be replaced or passed over, and its target left on the old version.
func (f *fileFinder) add(given string, isNamed bool) error {
	path, err := filepath.EvalSymlinks(given)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if f.seen[path] {
		return nil
	}
	if info.IsDir() {
		return f.addFolder(path)
	}
	isWanted := isNamed || info.Mode().IsRegular() && (strings.HasSuffix(given, encryptedSuffix) || looksEncrypted(path))
	if isWanted {
		f.seen[path] = true
		f.files = append(f.files, path)
	}
	return nil
}

func (f *fileFinder) addFolder(path string) error {
	f.seen[path] = true
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := f.add(filepath.Join(path, entry.Name()), false); err != nil {
			return err
		}
	}
	return nil
}

// Run skips what is current and replaces each file whole, so it can be stopped and run again.
// It goes on past a file that fails, and reports all such files at the end.
func (cmd *rewrapFiles) Run(ctx context.Context, k *keyringCommand) error {
	files, err := encryptedFiles(cmd.Paths)
	if err != nil {
		return err
	}
	return k.withSession(ctx, func(u unlocked) error {
		latest, err := u.Refresh(ctx)
		if err != nil {
			return err
		}
		bar := newBar(int64(len(files)), "rewrapping", false)
		var moved, current int
		var faults []error
		for i := 0; i < len(files) && ctx.Err() == nil; i++ {
			changed, err := cmd.rewrap(ctx, u, files[i], latest)
			switch {
			case err != nil:
				faults = append(faults, fmt.Errorf("%s: %w", files[i], err))
			case changed:
				moved++
			default:
				current++
			}
			_ = bar.Add(1) // The bar is only for show.
		}
		fmt.Printf("%d rewrapped to version %d, %d current already, %d left\n", moved, latest, current, len(files)-moved-current)
		return errors.Join(append(faults, ctx.Err())...)
	})
}

// rewrap opens a file of the latest version too. The version does not show that it would open:
// after a restore, the next rotation gives a lost version's number to other keys.
func (cmd *rewrapFiles) rewrap(ctx context.Context, u unlocked, path string, latest uint32) (changed bool, err error) {
	before, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	old, err := readFile(path, maxFileBytes+maxOverhead)
	if err != nil {
		return false, err
	}
	level, version, err := keyring.Inspect(old)
	if err != nil {
		return false, err
	}
	if version == latest && u.isAbove(level) {
		fmt.Fprintf(os.Stderr, "warning: %s names the latest version, but only someone of the level %s can check that it opens\n", path, level)
		return false, nil
	}
	plaintext, label, err := cmd.decrypt(ctx, u, old)
	if err != nil {
		return false, err
	}
	defer clear(plaintext)
	if version == latest {
		return false, nil
	}
	next, err := u.Encrypt(ctx, level, plaintext, label)
	if err != nil {
		return false, err
	}
	if err := replaceFile(path, before, next); err != nil {
		return false, err
	}
	return true, nil
}

// isAbove reports whether a level of the keyring is higher than the caller's.
func (u unlocked) isAbove(level string) bool {
	rank := slices.Index(u.status.Levels, level)
	return rank >= 0 && rank < slices.Index(u.status.Levels, u.status.Level)
}

// decrypt tries each context that was given, then none, and returns the one that fits.
func (cmd *rewrapFiles) decrypt(ctx context.Context, u unlocked, ciphertext []byte) (plaintext []byte, label string, err error) {
	for _, label := range slices.Concat(cmd.Context, []string{""}) {
		plaintext, err = u.Decrypt(ctx, ciphertext, label)
		if !errors.Is(err, keyring.ErrCiphertext) {
			return plaintext, label, err
		}
	}
	return nil, "", fmt.Errorf("%w: give its --context, and if that is right, its key may have been lost in a restore of the database", err)
}

// replaceFile leaves alone a file that another program has written since it was read.
func replaceFile(path string, before os.FileInfo, content []byte) error {
	now, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !os.SameFile(before, now) || !now.ModTime().Equal(before.ModTime()) || now.Size() != before.Size() {
		return errors.New("it changed while it was being rewrapped: run this again")
	}
	if atomicfile.Links(now) > 1 {
		fmt.Fprintf(os.Stderr, "warning: %s has other hard links, which keep the old version until they are rewrapped too\n", path)
	}
	return atomicfile.Write(path, content)
}
