package server

import (
	"context"
	"errors"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// Database names Postern's database. Every command that needs one takes these flags.
type Database struct {
	DatabaseURL     string `placeholder:"URL" help:"The Postgres database. Required."`
	DatabaseURLFile string `placeholder:"FILE" help:"A file that holds the database URL."`
}

func (d *Database) url() (string, error) {
	url, err := Secret("DATABASE_URL", d.DatabaseURL, d.DatabaseURLFile)
	if err != nil {
		return "", err
	}
	if url == "" {
		return "", badSetting("DATABASE_URL", errors.New("required: set it to postgres://user:password@host:5432/database"))
	}
	return url, nil
}

// Open connects to the database, whatever the state of its schema.
func (d *Database) Open(ctx context.Context) (*postgres.DB, error) {
	return d.open(ctx, postgres.Options{})
}

func (d *Database) open(ctx context.Context, options postgres.Options) (*postgres.DB, error) {
	url, err := d.url()
	if err != nil {
		return nil, err
	}
	db, err := postgres.Open(ctx, url, options)
	if err != nil {
		return nil, badSetting("DATABASE_URL", err)
	}
	return db, nil
}

// OpenCurrent is [Database.Open], but refuses a schema that is behind, or whose roles or owners are wrong.
func (d *Database) OpenCurrent(ctx context.Context) (*postgres.DB, error) {
	return d.openCurrent(ctx, postgres.Options{})
}

func (d *Database) openCurrent(ctx context.Context, options postgres.Options) (*postgres.DB, error) {
	db, err := d.open(ctx, options)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if err := db.CheckSchema(ctx); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}
