package migrations

import (
	"context"
	"database/sql"
	"log/slog"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

// JobSchema holds River's tables. They belong to no business, and every payload in them is encrypted.
const JobSchema = "postern_jobs"

// Jobs is the step that has River build its own tables. It names River's
// version, so that a newer River changes nothing until a later step says so.
func Jobs(pool *pgxpool.Pool) *goose.Migration {
	const (
		step         = 5
		riverVersion = 8
	)
	// River commits each of its own steps, so every statement here is safe to repeat.
	up := func(ctx context.Context, _ *sql.DB) error {
		if _, err := pool.Exec(ctx, "create schema if not exists "+JobSchema); err != nil {
			return err
		}
		river, err := rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Schema: JobSchema, Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			return err
		}
		if _, err := river.Migrate(ctx, rivermigrate.DirectionUp, &rivermigrate.MigrateOpts{TargetVersion: riverVersion}); err != nil {
			return err
		}
		_, err = pool.Exec(ctx, `
			grant usage on schema `+JobSchema+` to postern_tenant;
			grant select, insert, update, delete on all tables in schema `+JobSchema+` to postern_tenant;
			grant usage on all sequences in schema `+JobSchema+` to postern_tenant`)
		return err
	}
	down := func(ctx context.Context, _ *sql.DB) error {
		_, err := pool.Exec(ctx, "drop schema if exists "+JobSchema+" cascade")
		return err
	}
	m := goose.NewGoMigration(step, &goose.GoFunc{RunDB: up}, &goose.GoFunc{RunDB: down})
	m.Source = "00005_jobs.go"
	return m
}
