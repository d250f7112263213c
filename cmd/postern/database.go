package main

import (
	"context"

	"github.com/postern/postern/internal/platform/postgres"
)

// withDatabase runs fn on the database that open returns.
func withDatabase(ctx context.Context, open func(context.Context) (*postgres.DB, error), fn func(*postgres.DB) error) error {
	db, err := open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	return fn(db)
}
