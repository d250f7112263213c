package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/postern/postern/client/keyring"
)

type createKeyring struct {
	Mode      keyring.Mode `required:"" enum:"managed,private" help:"managed: the server holds the keys. private: only members' own clients do."`
	Levels    []string     `placeholder:"LEVEL" help:"For a private keyring: the pack's key levels, highest first."`
	Namespace string       `help:"Goes into the derivation of every key. By default it is postern."`
}

func (cmd *createKeyring) Run(ctx context.Context, k *keyringCommand, c *keyring.Client) error {
	if cmd.Mode == keyring.Managed {
		if _, err := c.CreateManaged(ctx, cmd.Namespace); err != nil {
			return err
		}
		fmt.Println("created a managed keyring")
		return nil
	}
	if cmd.Levels == nil {
		return errors.New("give --levels, highest first: the pack's key_levels, or admin,user if it has none")
	}
	passphrase, err := askNewPassphrase(k.PassphraseFile)
	if err != nil {
		return err
	}
	defer clear(passphrase)
	// The fingerprint and the code can come with an error, when the keyring may exist all the same.
	created, err := c.CreatePrivate(ctx, passphrase, cmd.Levels, cmd.Namespace)
	if created.Fingerprint != "" {
		fmt.Printf("keyring fingerprint: %s\n", created.Fingerprint)
	}
	if err != nil {
		return failWithRecoveryCode(created.RecoveryCode, err)
	}
	printRecoveryCode(created.RecoveryCode)
	fmt.Println("created a private keyring")
	return nil
}

type enrol struct {
	Fingerprint string `arg:"" help:"The keyring's fingerprint, as the admin has read it out to you."`
	Replace     bool   `help:"Give up the keys that you enrolled before, as after a forgotten passphrase."`
}

func (cmd *enrol) Run(ctx context.Context, k *keyringCommand, c *keyring.Client) error {
	passphrase, err := askNewPassphrase(k.PassphraseFile)
	if err != nil {
		return err
	}
	defer clear(passphrase)
	own, err := c.Enrol(ctx, passphrase, cmd.Fingerprint, cmd.Replace)
	if err != nil {
		return err
	}
	fmt.Printf("your fingerprint: %s\nRead it out to the admin, who then confirms you.\n", own)
	return nil
}

type showFingerprints struct{}

func (showFingerprints) Run(ctx context.Context, k *keyringCommand, c *keyring.Client) error {
	passphrase, err := askSecret("Passphrase", k.PassphraseFile)
	if err != nil {
		return err
	}
	defer clear(passphrase)
	ofKeyring, own, err := c.Fingerprints(ctx, passphrase)
	if err != nil {
		return err
	}
	fmt.Printf("keyring fingerprint: %s\nyour fingerprint: %s\n", ofKeyring, own)
	return nil
}

type confirmMember struct {
	User        uuid.UUID `arg:"" help:"The member's id, as members shows it."`
	Level       string    `arg:"" help:"The level that you mean them to have."`
	Fingerprint string    `arg:"" help:"Their fingerprint, as they have read it out to you."`
}

func (cmd *confirmMember) Run(ctx context.Context, k *keyringCommand) error {
	return k.withSession(ctx, func(u unlocked) error {
		if err := u.Confirm(ctx, keyring.Confirmation{UserID: cmd.User, Level: cmd.Level, Fingerprint: cmd.Fingerprint}); err != nil {
			return err
		}
		fmt.Printf("confirmed at the level %s\n", cmd.Level)
		return nil
	})
}

type rotateKeyring struct {
	Reason          keyring.Reason `default:"manual" enum:"manual,scheduled,security_incident,user_revocation" help:"One of: ${enum}."`
	Detail          string         `help:"A note for the rotation log, which cannot be changed."`
	NewRecoveryCode bool           `help:"Also replace a private keyring's recovery code."`
	Drop            []uuid.UUID    `placeholder:"ID" help:"Members whom a private keyring must leave out, even if the server still lists them."`
}

func (cmd *rotateKeyring) Run(ctx context.Context, k *keyringCommand) error {
	return k.withSession(ctx, func(u unlocked) error {
		rotated, code, err := cmd.rotate(ctx, u)
		if err != nil {
			return failWithRecoveryCode(code, err)
		}
		latest := u.Latest()
		for _, entry := range latest.Roster {
			if entry.ID != keyring.KeeperID && entry.ID != keyring.RecoveryID {
				fmt.Printf("sealed to %s, at the level %s\n", entry.ID, latest.Levels[entry.Level])
			}
		}
		printRecoveryCode(code)
		fmt.Printf("rotated to version %d\n", rotated.Version)
		return nil
	})
}

// rotate can return a new recovery code together with an error.
func (cmd *rotateKeyring) rotate(ctx context.Context, u unlocked) (_ keyring.Rotated, recoveryCode string, _ error) {
	cause := keyring.Cause{Reason: cmd.Reason, Detail: cmd.Detail}
	if !u.isManaged() {
		return u.Rotate(ctx, u.passphrase, keyring.RotateOptions{Cause: cause, NewRecoveryCode: cmd.NewRecoveryCode, Drop: cmd.Drop})
	}
	if cmd.NewRecoveryCode || cmd.Drop != nil {
		return keyring.Rotated{}, "", errors.New("--new-recovery-code and --drop are for a private keyring")
	}
	rotated, err := u.client.RotateManaged(ctx, cause)
	return rotated, "", err
}

// printRecoveryCode prints nothing if no code was made.
func printRecoveryCode(code string) {
	if code == "" {
		return
	}
	fmt.Printf("recovery code: %s\nPrint it with the keyring's fingerprint, and keep it off any computer. It is not shown again.\n", code)
	fmt.Println("Keep any older code for as long as there are backups from its time: a restore brings it back in place of this one.")
}

// failWithRecoveryCode prints a code that came with an error, since it may be the one in force.
func failWithRecoveryCode(code string, err error) error {
	if code == "" {
		return err
	}
	printRecoveryCode(code)
	return fmt.Errorf("%w: keep this code and any older one until `status` shows what happened", err)
}

type raiseMinimum struct {
	Version uint32 `arg:"" help:"The oldest version that still opens. Rewrap first: this cannot be undone."`
	Yes     bool   `help:"Say that everything has been rewrapped."`
}

func (cmd *raiseMinimum) Run(ctx context.Context, k *keyringCommand) error {
	if !cmd.Yes {
		return fmt.Errorf("all that was encrypted before version %d would be refused for good: add --yes once all of it has been rewrapped", cmd.Version)
	}
	return k.withSession(ctx, func(u unlocked) (err error) {
		if u.isManaged() {
			_, err = u.client.RaiseMinimumManaged(ctx, cmd.Version)
		} else {
			err = u.RaiseMinimum(ctx, cmd.Version)
		}
		if err != nil {
			return err
		}
		fmt.Printf("the minimum version is %d\n", cmd.Version)
		return nil
	})
}

type setSchedule struct {
	Days int `arg:"" help:"Days between rotations, or 0 for none."`
}

func (cmd *setSchedule) Run(ctx context.Context, c *keyring.Client) error {
	if _, err := c.SetSchedule(ctx, cmd.Days); err != nil {
		return err
	}
	if cmd.Days == 0 {
		fmt.Println("there is no schedule")
	} else {
		fmt.Printf("a rotation is due every %d days\n", cmd.Days)
	}
	return nil
}

type changePassphrase struct {
	NewPassphraseFile string `placeholder:"FILE" help:"A file that holds the new one, in place of a prompt."`
}

func (cmd *changePassphrase) Run(ctx context.Context, k *keyringCommand, c *keyring.Client) error {
	old, err := askSecret("Present passphrase", k.PassphraseFile)
	if err != nil {
		return err
	}
	defer clear(old)
	next, err := askNewPassphrase(cmd.NewPassphraseFile)
	if err != nil {
		return err
	}
	defer clear(next)
	if err := c.ChangePassphrase(ctx, old, next); err != nil {
		return err
	}
	fmt.Println("the passphrase is changed")
	return nil
}

type handOver struct {
	User        uuid.UUID `arg:"" help:"The new owner's id."`
	Fingerprint string    `arg:"" help:"Their fingerprint, as they have read it out to you."`
}

func (cmd *handOver) Run(ctx context.Context, k *keyringCommand) error {
	return k.withSession(ctx, func(u unlocked) error {
		if err := u.HandOver(ctx, cmd.User, cmd.Fingerprint); err != nil {
			return err
		}
		fmt.Println("handed over: the new owner must now run `postern keyring rotate`")
		return nil
	})
}

type recoverKeyring struct {
	Fingerprint      string `arg:"" help:"The keyring's fingerprint, which was printed with the code."`
	RecoveryCodeFile string `placeholder:"FILE" help:"A file that holds the code, in place of a prompt."`
}

func (cmd *recoverKeyring) Run(ctx context.Context, k *keyringCommand, c *keyring.Client) error {
	code, err := askSecret("Recovery code", cmd.RecoveryCodeFile)
	if err != nil {
		return err
	}
	defer clear(code)
	passphrase, err := askNewPassphrase(k.PassphraseFile)
	if err != nil {
		return err
	}
	defer clear(passphrase)
	next, err := c.Recover(ctx, string(code), cmd.Fingerprint, passphrase)
	if err != nil {
		return failWithRecoveryCode(next, err)
	}
	printRecoveryCode(next)
	fmt.Println("recovered and rotated: the old code and passphrase open nothing written from now on")
	return nil
}
