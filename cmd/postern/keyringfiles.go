package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/postern/postern/internal/platform/atomicfile"
)

const (
	encryptedSuffix = ".pkr"
	// A file is one ciphertext, and so is held in memory.
	maxFileBytes = 1 << 30
	// What encrypting adds, at most.
	maxOverhead = 128
)

// ContextFlag is the flag that binds a ciphertext to what it is, so that it cannot stand in for another.
type ContextFlag struct {
	Context string `help:"What the file is, such as a record's id. Decrypting needs the same."`
}

func readFile(path string, limit int64) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of 1 GiB", path)
	}
	return os.ReadFile(path)
}

// createFile puts a whole file in place or none, and replaces nothing.
func createFile(path string, content []byte) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists: name another file with --out", path)
	}
	return atomicfile.Write(path, content)
}

// convertFile reads one file and writes another.
func convertFile(ctx context.Context, k *keyringCommand, from, to string, limit int64, fn func(unlocked, []byte) ([]byte, error)) error {
	if to == "-" {
		return errors.New("--out takes a file, and not standard output")
	}
	in, err := readFile(from, limit)
	if err != nil {
		return err
	}
	defer clear(in)
	return k.withSession(ctx, func(u unlocked) error {
		out, err := fn(u, in)
		if err != nil {
			return fmt.Errorf("%s: %w", from, err)
		}
		defer clear(out)
		if err := createFile(to, out); err != nil {
			return err
		}
		fmt.Printf("wrote %s\n", to)
		return nil
	})
}

type encryptFile struct {
	Level string `arg:"" help:"The lowest level that may read it."`
	File  string `arg:""`
	Out   string `placeholder:"FILE" help:"By default the file's name with .pkr added."`
	ContextFlag
}

func (cmd *encryptFile) Run(ctx context.Context, k *keyringCommand) error {
	if cmd.Out == "" {
		cmd.Out = cmd.File + encryptedSuffix
	}
	return convertFile(ctx, k, cmd.File, cmd.Out, maxFileBytes, func(u unlocked, in []byte) ([]byte, error) {
		if u.status.RotationRequired {
			fmt.Fprintln(os.Stderr, "warning: a rotation is owed, so a former member may hold this key: rewrap the file afterwards")
		}
		return u.Encrypt(ctx, cmd.Level, in, cmd.Context)
	})
}

type decryptFile struct {
	File string `arg:""`
	Out  string `placeholder:"FILE" help:"By default the file's name without .pkr."`
	ContextFlag
}

func (cmd *decryptFile) Run(ctx context.Context, k *keyringCommand) error {
	if cmd.Out == "" {
		cmd.Out = strings.TrimSuffix(cmd.File, encryptedSuffix)
	}
	return convertFile(ctx, k, cmd.File, cmd.Out, maxFileBytes+maxOverhead, func(u unlocked, in []byte) ([]byte, error) {
		return u.Decrypt(ctx, in, cmd.Context)
	})
}
