package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/telemetry"
	"github.com/postern/postern/internal/server"
)

// These take the settings of `serve`, so they run wherever it does.
type (
	cleanupCommand struct{ server.Settings }
	resealCommand  struct{ server.Settings }
)

func open(ctx context.Context, settings server.Settings) (*server.Server, error) {
	return server.Open(ctx, settings, telemetry.NewLogger(os.Stderr, max(settings.LogLevel, slog.LevelWarn)))
}

func (c *cleanupCommand) Run(ctx context.Context) error {
	s, err := open(ctx, c.Settings)
	if err != nil {
		return err
	}
	defer s.Shutdown()
	r, err := s.Services.Upkeep.Cleanup(ctx, manage.System())
	fmt.Printf("invitations expired: %d\nmemberships ended: %d\nAuth0 accounts deleted: %d\n", r.InvitationsExpired, r.MembershipsEnded, r.AccountsDeleted)
	if r.AccountsDeferred > 0 {
		err = errors.Join(err, fmt.Errorf("%d Auth0 accounts could not be checked, and a job will try again: see `postern doctor`", r.AccountsDeferred))
	}
	return err
}

func (c *resealCommand) Run(ctx context.Context) error {
	s, err := open(ctx, c.Settings)
	if err != nil {
		return err
	}
	defer s.Shutdown()
	count, err := s.Services.Upkeep.Reseal(ctx)
	if err == nil {
		fmt.Printf("resealed %d values: all are now under the first data key\n", count)
	}
	return err
}
