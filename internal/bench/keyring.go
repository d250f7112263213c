//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/client/keyring"
)

const (
	keyringRounds = 5
	unlockTarget  = 2 * time.Second
)

var benchPassphrase = []byte("otter lantern gravel mosaic thimble")

// benchKeyring times what an admin waits for.
func benchKeyring(ctx context.Context, r *rig) error {
	heading("Keyring", "Members", "Median, ms", "Slowest, ms", "Target")
	for _, size := range []struct {
		members int
		target  time.Duration
	}{{6, time.Second}, {10_000, 5 * time.Second}} {
		for _, mode := range []keyring.Mode{keyring.Managed, keyring.Private} {
			err := r.timeKeyring(ctx, mode, size.members, size.target)
			r.stopServers()
			if err != nil {
				return fmt.Errorf("%s, %d members: %w", mode, size.members, err)
			}
		}
	}
	return nil
}

func (r *rig) timeKeyring(ctx context.Context, mode keyring.Mode, members int, target time.Duration) error {
	db, err := r.database(ctx, fmt.Sprint("keyring_", mode, members), members)
	if err != nil {
		return err
	}
	conn, err := pgx.Connect(ctx, db.url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	c := &keyring.Client{
		Business: uuid.MustParse("10000000-0000-0000-0000-000000000000"), Pins: &keyring.MemoryPins{},
		Credential: func(context.Context) (string, error) { return r.tokens[0], nil },
	}
	if _, err := conn.Exec(ctx, `update postern.members set business_id = $1, role = 'employee' where business_id <> $1`, c.Business); err != nil {
		return err
	}
	server, err := r.startPostern(ctx, db, "accounting", true)
	if err != nil {
		return err
	}
	c.URL = "http://" + server.admin
	row := func(name string, target time.Duration, act func() error) error {
		times := make([]float64, keyringRounds)
		for i := range times {
			began := time.Now()
			if err := act(); err != nil {
				return err
			}
			times[i] = milliseconds(time.Since(began))
		}
		slowest := slices.Max(times)
		fmt.Printf("| %s, %s | %d | %.0f | %.0f | under %v: %s |\n", name, mode, members, median(times), slowest, target, metOrMissed(slowest < milliseconds(target)))
		return nil
	}
	rotate, err := makeKeyring(ctx, c, conn, mode)
	if err != nil {
		return err
	}
	if err := row("Rotating", target, rotate); err != nil {
		return err
	}
	history, err := c.History(ctx)
	if err != nil {
		return err
	}
	if len(history[0].Affected) != members {
		return errors.New("the rotation was not for every member")
	}
	if mode == keyring.Managed {
		return nil
	}
	return row("Unlocking", unlockTarget, func() error {
		_, err := c.Unlock(ctx, benchPassphrase)
		return err
	})
}

// makeKeyring gives every member keys, and returns a way to rotate them.
func makeKeyring(ctx context.Context, c *keyring.Client, conn *pgx.Conn, mode keyring.Mode) (rotate func() error, err error) {
	cause := keyring.Cause{Reason: keyring.Manual}
	if mode == keyring.Managed {
		if _, err := c.CreateManaged(ctx, ""); err != nil {
			return nil, err
		}
		return func() error {
			_, err := c.RotateManaged(ctx, cause)
			return err
		}, nil
	}
	if _, err := c.CreatePrivate(ctx, benchPassphrase, []string{"admin", "user"}, ""); err != nil {
		return nil, err
	}
	members, err := c.Members(ctx)
	if err != nil {
		return nil, err
	}
	// Only the admin unlocks here, so the others need real public keys and no Argon2id.
	var confirmations []keyring.Confirmation
	var enrolments [][]any
	for _, m := range members[1:] {
		public := keyring.NewIdentity(m.UserID).Public
		enrolments = append(enrolments, []any{c.Business, m.UserID, public[:], []byte{}, []byte{}})
		confirmations = append(confirmations, keyring.Confirmation{UserID: m.UserID, Level: m.Level, Fingerprint: public.Fingerprint(c.Business, m.UserID)})
	}
	columns := []string{"business_id", "user_id", "public_keys", "wrapped_seed", "signature"}
	if _, err := conn.CopyFrom(ctx, pgx.Identifier{"postern", "keyring_enrolments"}, columns, pgx.CopyFromRows(enrolments)); err != nil {
		return nil, err
	}
	admin, err := c.Unlock(ctx, benchPassphrase)
	if err != nil {
		return nil, err
	}
	if err := admin.Confirm(ctx, confirmations...); err != nil {
		return nil, err
	}
	return func() error {
		_, _, err := admin.Rotate(ctx, benchPassphrase, keyring.RotateOptions{Cause: cause})
		return err
	}, nil
}
