package main

import (
	"bytes"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"

	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/postern/postern/client/keyring"
)

// readSecretFile takes the text as any editor saves it. Spaces are kept, since a passphrase may end in one.
func readSecretFile(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	defer clear(raw)
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	if err != nil {
		clear(text)
		return nil, err
	}
	return bytes.TrimRight(text, "\r\n"), nil
}

// askSecret reads from the file if one is named, and otherwise from the terminal, with no echo.
func askSecret(what, file string) ([]byte, error) {
	if file != "" {
		return readSecretFile(file)
	}
	fd := int(os.Stdin.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return nil, fmt.Errorf("there is no terminal to ask on (%s): name a file that holds it, with the flag that --help shows", what)
	}
	// Ctrl-C must give the terminal its echo back.
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	defer context.AfterFunc(interrupted, func() {
		_ = term.Restore(fd, state) // Nothing more can be done for it.
		fmt.Fprintln(os.Stderr)
		os.Exit(1)
	})()
	fmt.Fprintf(os.Stderr, "%s: ", what)
	defer fmt.Fprintln(os.Stderr)
	return term.ReadPassword(fd)
}

// askNewPassphrase checks its strength, and at a terminal has it typed twice.
func askNewPassphrase(file string) ([]byte, error) {
	passphrase, err := askSecret("New passphrase", file)
	if err != nil {
		return nil, err
	}
	if err := keyring.CheckStrength(passphrase); err != nil {
		clear(passphrase)
		return nil, err
	}
	if file != "" {
		return passphrase, nil
	}
	if err := askAgain(passphrase); err != nil {
		clear(passphrase)
		return nil, err
	}
	return passphrase, nil
}

func askAgain(passphrase []byte) error {
	again, err := askSecret("Once more", "")
	if err != nil {
		return err
	}
	defer clear(again)
	if subtle.ConstantTimeCompare(passphrase, again) != 1 {
		return errors.New("the two passphrases differ")
	}
	return nil
}

// credential reads a flag or its file. The flag wins, since `postern dev` may have put the file in the environment.
func credential(flag, value, file string) (string, error) {
	if value != "" || file == "" {
		return strings.TrimSpace(value), nil
	}
	content, err := readSecretFile(file)
	if err != nil {
		return "", fmt.Errorf("--%s-file: %w", flag, err)
	}
	return strings.TrimSpace(string(content)), nil
}
