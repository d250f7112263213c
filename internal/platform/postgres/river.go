package postgres

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/postern/postern/migrations"
)

// River is the job queue's client.
type River = river.Client[pgx.Tx]

// River returns a client that works on this database's pool.
func (db *DB) River(config *river.Config) (*River, error) {
	config.Schema = migrations.JobSchema
	return river.NewClient(riverpgxv5.New(db.pool), config)
}

// InsertJob adds a job that exists only if the transaction commits.
func (tx *Tx) InsertJob(ctx context.Context, client *River, args river.JobArgs, options *river.InsertOpts) error {
	_, err := client.InsertTx(ctx, tx.tx, args, options)
	if err != nil {
		return fmt.Errorf("adding a job: %w", err)
	}
	return nil
}
