//go:build linux

package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/postern/postern/internal/dev/testkit"
)

const keyringPrelude = `. .postern/env; export POSTERN_PINS=pins
	as() { role=$1; shift; postern keyring --token-file .postern/tokens/$role $(test ! -f $role.txt || echo --passphrase-file $role.txt) "$@"; }
	fails() { words=$1; shift; if out=$("$@" 2>&1) || ! echo "$out" | grep -q "$words"; then echo "$* said: $out"; exit 1; fi; }
	`

const keyringFiles = `
	mkdir books; echo one > books/a; : > books/b
	as business_owner encrypt admin books/a
	as employee encrypt user books/b --context row2 --out b.pkr
	mkdir annex; ln -s ../annex books/annex; ln -s ../books annex/loop
	as business_owner encrypt user books/a --out annex/a.enc
	fails exists as business_owner encrypt user books/a
	fails level as employee decrypt books/a.pkr --out stolen
	fails context as employee decrypt b.pkr
	as business_owner rotate --reason security_incident --detail 'A lost laptop' | grep 'version 2'
	echo junk > books/junk.pkr
	fails '2 rewrapped to version 2, 0 current already, 1 left' as business_owner rewrap books
	rm books/junk.pkr
	as business_owner rewrap books | grep '0 rewrapped to version 2, 2 current'
	as employee decrypt b.pkr --context row2; cmp b books/b
	fails 'add --yes' as business_owner min-version 2
	as business_owner min-version 2 --yes
	fails 'version is not in use' as employee decrypt b.pkr --context row2 --out late
	as business_owner decrypt books/a.pkr --out copy; cmp copy books/a
	as business_owner schedule 90
	as employee status | grep 'every 90 days'
	as business_owner history | grep 'succeeded.*security_incident.*A lost laptop'
	test ! -e stolen`

func TestKeyringCommandInManagedMode(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	startDev(t, t.TempDir()).shell(keyringPrelude + "as business_owner create --mode managed" + keyringFiles)
}

func TestKeyringRewrapChecksThatACurrentFileOpens(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	startDev(t, t.TempDir()).shell(keyringPrelude + `
		as business_owner create --mode managed
		mkdir books; echo one > a
		as business_owner encrypt user a --out books/none.pkr
		as business_owner encrypt user a --out books/1.pkr --context 'row,1'
		as business_owner encrypt admin a --out books/2.pkr --context row2
		ln books/none.pkr link.pkr; chmod 640 books/1.pkr
		if test $(id -u) = 0; then chown 1234:5678 books/1.pkr; fi
		before=$(stat -c '%u %g %a' books/1.pkr)
		as business_owner rotate
		as business_owner rewrap books --context 'row,1' --context row2 > said 2>&1
		grep '3 rewrapped to version 2, 0 current already, 0 left' said; grep 'other hard links' said
		test "$(stat -c '%u %g %a' books/1.pkr)" = "$before"
		as employee decrypt books/1.pkr --context 'row,1' --out copy; cmp a copy
		POSTERN_CONTEXT='row,1' as employee rewrap books > said 2>&1; grep 'only someone of the level admin' said

		# As a file looks whose version 2 was lost in a restore: the right header, under another key.
		{ head -c 13 books/none.pkr; tail -c +14 link.pkr; } > lost.pkr
		fails '0 current already, 1 left' as business_owner rewrap lost.pkr
		fails 'lost in a restore' as business_owner rewrap lost.pkr`)
}

func TestKeyringCommandInPrivateMode(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	startDev(t, t.TempDir()).shell(keyringPrelude + `
		fails 'no terminal' as business_owner create --mode private --levels admin,user
		echo 'Password2026!' > business_owner.txt
		fails 'easy to guess' as business_owner create --mode private --levels admin,user
		echo 'otter lantern gravel mosaic thimble' > business_owner.txt
		printf '\357\273\277walnut harbour violin quartz meadow\r\n' > employee.txt
		as business_owner create --mode private --levels admin,user > printed
		whole=$(sed -n 's/^keyring fingerprint: //p' printed)
		own=$(as employee enrol $whole | sed -n 's/^your fingerprint: //p')
		printf 'walnut harbour violin quartz meadow' > employee.txt
		as employee fingerprint | grep $own
		id=$(as business_owner members | grep awaiting_keys | cut -d' ' -f1)
		fails 'do not have that fingerprint' as business_owner confirm $id user $whole
		as business_owner confirm $id user $own` + keyringFiles + `
		as business_owner rotate --drop $id > sealed; test $(grep -c '^sealed to' sealed) = 1
		fails 'awaiting keys' as employee decrypt annex/a.enc --out dropped
		sed -n 's/^recovery code: //p' printed > code
		echo 'seven kettles drift past noon' > business_owner.txt
		fails 'passphrase or code is wrong' as business_owner rotate
		as business_owner recover $whole --recovery-code-file code | grep '^recovery code'
		as business_owner decrypt books/a.pkr --out again; cmp again books/a`)
}

// atTerminal runs a command on a terminal, types each answer once its prompt shows, and returns the screen.
func (d *devRun) atTerminal(command string, dialogue ...string) string {
	cmd := exec.CommandContext(d.t.Context(), "sh", "-c", keyringPrelude+command)
	cmd.Dir = d.dir
	terminal := testkit.Must(pty.Start(cmd))
	screen := &testkit.Buffer{}
	drained := make(chan struct{})
	defer terminal.Close()
	go func() { _, _ = io.Copy(screen, terminal); close(drained) }() // It ends in an error when the command does.
	for i := 0; i < len(dialogue); i += 2 {
		testkit.Eventually(d.t, "a prompt with no echo", func() bool {
			return strings.Contains(screen.String(), dialogue[i]) && testkit.Must(unix.IoctlGetTermios(int(terminal.Fd()), unix.TCGETS)).Lflag&unix.ECHO == 0
		})
		testkit.Must(terminal.WriteString(dialogue[i+1] + "\n"))
	}
	_ = cmd.Wait() // The screen says how it went.
	<-drained
	return screen.String()
}

func TestKeyringCommandAtATerminal(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	d := startDev(t, t.TempDir())
	testkit.Must(0, os.WriteFile(filepath.Join(d.dir, "a"), nil, 0o600))
	const passphrase = "otter lantern gravel mosaic thimble"
	const create = "as business_owner create --mode private --levels admin,user"
	screen := d.atTerminal(create, "New passphrase:", passphrase, "Once more:", "otter") +
		d.atTerminal(create, "New passphrase:", passphrase, "Once more:", passphrase) +
		d.atTerminal("as business_owner encrypt user a", "Passphrase:", passphrase) +
		d.atTerminal("as business_owner rewrap a.pkr", "Passphrase:", passphrase)
	for words, want := range map[string]bool{"passphrases differ": true, "recovery code:": true, "rewrapping": true, "otter": false} {
		if strings.Contains(screen, words) != want {
			t.Errorf("showing %q should be %t:\n%s", words, want, screen)
		}
	}
}
