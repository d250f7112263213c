package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/postern/postern/client/keyring"
)

const (
	encryptedSuffix = ".pkr"
	// A file is one ciphertext, and so is held in memory.
	maxFileBytes = 1 << 30
	// What encrypting adds, at most.
	maxOverhead = 128
)

// Labelled is the flag that binds a ciphertext to its place.
type Labelled struct {
	Context string `help:"What the file is, such as a record's id. Decrypting needs the same."`
}

func readFile(path string, limit int64) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of 1 GiB", path)
	}
	return os.ReadFile(path)
}

// writeFile puts a whole file in place or none. Only rewrapping replaces one.
func writeFile(path string, content []byte, replace bool) error {
	if _, err := os.Lstat(path); err == nil && !replace {
		return fmt.Errorf("%s exists: name another file with --out", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".postern-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(file.Name())
	if info, err := os.Stat(path); err == nil {
		_ = file.Chmod(info.Mode()) // Where that cannot be done, the file stays private.
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// convert reads one file and writes another.
func convert(ctx context.Context, k *keyringCommand, from, to string, limit int64, fn func(unlocked, []byte) ([]byte, error)) error {
	if to == "-" {
		return errors.New("--out takes a file, and not standard output")
	}
	in, err := readFile(from, limit)
	if err != nil {
		return err
	}
	defer clear(in)
	return k.with(ctx, func(u unlocked) error {
		out, err := fn(u, in)
		if err != nil {
			return fmt.Errorf("%s: %w", from, err)
		}
		defer clear(out)
		return say(writeFile(to, out, false), "wrote %s", to)
	})
}

type encryptFile struct {
	Level string `arg:"" help:"The lowest level that may read it."`
	File  string `arg:""`
	Out   string `placeholder:"FILE" help:"By default the file's name with .pkr added."`
	Labelled
}

func (cmd *encryptFile) Run(ctx context.Context, k *keyringCommand) error {
	if cmd.Out == "" {
		cmd.Out = cmd.File + encryptedSuffix
	}
	return convert(ctx, k, cmd.File, cmd.Out, maxFileBytes, func(u unlocked, in []byte) ([]byte, error) {
		if u.status.RotationRequired {
			fmt.Fprintln(os.Stderr, "warning: a rotation is owed, so a former member may hold this key: rewrap the file afterwards")
		}
		return u.Encrypt(ctx, cmd.Level, in, cmd.Context)
	})
}

type decryptFile struct {
	File string `arg:""`
	Out  string `placeholder:"FILE" help:"By default the file's name without .pkr."`
	Labelled
}

func (cmd *decryptFile) Run(ctx context.Context, k *keyringCommand) error {
	if cmd.Out == "" {
		cmd.Out = strings.TrimSuffix(cmd.File, encryptedSuffix)
	}
	return convert(ctx, k, cmd.File, cmd.Out, maxFileBytes+maxOverhead, func(u unlocked, in []byte) ([]byte, error) {
		return u.Decrypt(ctx, in, cmd.Context)
	})
}

type rewrapFiles struct {
	Paths []string `arg:"" help:"Files, or folders to search for encrypted files."`
	Labelled
}

// looksEncrypted finds a ciphertext under any name. A file that cannot be read might be one.
func looksEncrypted(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	start, unread := io.ReadAll(io.LimitReader(file, maxOverhead))
	_, _, err = keyring.Inspect(start)
	return err == nil || unread != nil
}

// encryptedFiles goes through links, or a link would be replaced or passed over, and its target left on the old version.
func encryptedFiles(paths []string, named bool, seen map[string]bool) (files []string, err error) {
	for _, given := range paths {
		path, err := filepath.EvalSymlinks(given)
		if err != nil {
			return nil, err
		}
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, err
		case seen[path]:
		case info.IsDir():
			seen[path] = true
			entries, unread := os.ReadDir(path)
			var inside []string
			for _, entry := range entries {
				inside = append(inside, filepath.Join(path, entry.Name()))
			}
			found, err := encryptedFiles(inside, false, seen)
			if files, err = append(files, found...), errors.Join(unread, err); err != nil {
				return nil, err
			}
		case named || info.Mode().IsRegular() && (strings.HasSuffix(given, encryptedSuffix) || looksEncrypted(path)):
			seen[path], files = true, append(files, path)
		}
	}
	return files, nil
}

// Run skips what is current and replaces each file whole, so it can be stopped and run again.
func (cmd *rewrapFiles) Run(ctx context.Context, k *keyringCommand) error {
	files, err := encryptedFiles(cmd.Paths, true, map[string]bool{})
	if err != nil {
		return err
	}
	return k.with(ctx, func(u unlocked) error {
		latest, err := u.Refresh(ctx)
		if err != nil {
			return err
		}
		bar := newBar(int64(len(files)), "rewrapping", false)
		var moved, current int
		var faults []error
		for i := 0; i < len(files) && ctx.Err() == nil; i++ {
			switch changed, err := cmd.rewrap(ctx, u, files[i], latest); {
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

func (cmd *rewrapFiles) rewrap(ctx context.Context, u unlocked, path string, latest uint32) (changed bool, err error) {
	old, err := readFile(path, maxFileBytes+maxOverhead)
	if err != nil {
		return false, err
	}
	if _, version, err := keyring.Inspect(old); err != nil || version == latest {
		return false, err
	}
	next, err := u.Rewrap(ctx, old, cmd.Context)
	if err != nil {
		return false, err
	}
	return true, writeFile(path, next, true)
}
