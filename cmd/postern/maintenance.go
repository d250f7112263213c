package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/maintenance"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/telemetry"
	"github.com/postern/postern/internal/server"
)

// These take the settings of `serve`, so they run wherever it does.
type (
	cleanupCommand          struct{ server.Settings }
	keyringsRestoredCommand struct{ server.Settings }
	resealCommand           struct {
		server.Settings

		LostKey string `placeholder:"NAME" env:"-" help:"Give up a data key that nobody has, by the name in the error. Replicas then start without it, and what it sealed does not open."`
	}
)

func openServer(ctx context.Context, settings server.Settings) (*server.Server, error) {
	return server.Open(ctx, settings, telemetry.NewLogger(os.Stderr, max(settings.LogLevel, slog.LevelWarn)))
}

func (c *cleanupCommand) Run(ctx context.Context) error {
	s, err := openServer(ctx, c.Settings)
	if err != nil {
		return err
	}
	defer s.Shutdown()
	// A cleanup that fails may have done part of its work, so the counts are printed in any case.
	r, err := s.Services.Maintenance.Cleanup(ctx, manage.System())
	fmt.Printf("invitations expired: %d\nmemberships ended: %d\nAuth0 accounts deleted: %d\n", r.InvitationsExpired, r.MembershipsEnded, r.AccountsDeleted)
	if r.AccountsDeferred > 0 {
		err = errors.Join(err, fmt.Errorf("%d Auth0 accounts could not be checked, and a job will try again: see `postern doctor`", r.AccountsDeferred))
	}
	return err
}

func (c *resealCommand) Run(ctx context.Context) error {
	if c.LostKey != "" {
		if err := withDatabase(ctx, c.OpenCurrent, func(db *postgres.DB) error { return maintenance.GiveUpKey(ctx, db, c.LostKey) }); err != nil {
			return fmt.Errorf("--lost-key: %w", err)
		}
		fmt.Printf("gave up the data key %s: what it sealed stays stored, and opens again if the key is ever listed\n", c.LostKey)
	}
	s, err := openServer(ctx, c.Settings)
	if err != nil {
		return err
	}
	defer s.Shutdown()
	count, err := s.Services.Maintenance.Reencrypt(ctx)
	if err != nil {
		return err
	}
	names := s.Services.Maintenance.Keys.Names()
	fmt.Printf("resealed %d values with the data key %s, the first in POSTERN_DATA_KEY: keep that key\n", count, names[0])
	for i, name := range names {
		if name != names[0] {
			fmt.Printf("key %d, %s, seals nothing: if it is the new one, put it first on every replica and reseal again\n", i+1, name)
		}
	}
	return nil
}

func (c *keyringsRestoredCommand) Run(ctx context.Context) error {
	s, err := openServer(ctx, c.Settings)
	if err != nil {
		return err
	}
	defer s.Shutdown()
	count, err := s.Services.Keyrings.MarkRestored(ctx)
	fmt.Printf("keyrings that owe a rotation: %d\nOnce a managing replica runs, it rotates the managed ones and mails the owners of the private ones.\n", count)
	return err
}
