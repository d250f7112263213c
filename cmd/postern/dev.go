package main

import (
	"context"
	"os"

	"github.com/postern/postern/internal/dev"
	"github.com/postern/postern/internal/platform/telemetry"
)

type devCommand struct {
	dev.Options `embed:""`
}

func (c *devCommand) Run(ctx context.Context) error {
	err := dev.Run(ctx, &c.Options, os.Stdout, telemetry.NewLogger(os.Stderr, c.LogLevel))
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Ctrl-C during the start is no fault.
	}
	return err
}
