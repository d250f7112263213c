package main

import (
	"context"
	"os"
	"time"

	"github.com/postern/postern/internal/platform/telemetry"
	"github.com/postern/postern/internal/server"
)

type serveCommand struct {
	server.Settings `embed:""`
}

func (c *serveCommand) Run(ctx context.Context) error {
	s, err := server.Start(ctx, c.Settings, telemetry.NewLogger(os.Stderr, c.LogLevel), time.Now)
	if err != nil {
		return err
	}
	return s.Run(ctx)
}
