package postgres

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
)

// A Reader runs queries that follow indexes within one business: a [Tx], or [DB.In].
type Reader interface {
	// Each scans every row into the targets in turn, and calls visit.
	Each(ctx context.Context, sql string, args, targets []any, visit func() error) error
}

// Businesses differ in size a millionfold, so the planner's averages mislead
// it. These leave it only plans whose cost follows the rows that are asked for.
const followIndexes = `
	set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true), set_config('jit', 'off', true)`

// In returns a Reader whose every query is a transaction of its own, in one round trip.
func (db *DB) In(business string) Reader { return within{db, business} }

type within struct {
	db       *DB
	business string
}

func (w within) Each(ctx context.Context, sql string, args, targets []any, visit func() error) error {
	if w.business == "" {
		return errNoBusiness
	}
	// A batch is one implicit transaction, so the local settings last through it and no longer.
	first := Statement(enterScope+","+followIndexes, w.business, "", "system")
	return w.db.pool.SendBatch(ctx, batchEach(first, sql, args, targets, visit)).Close()
}

var errNoBusiness = errors.New("a tenant transaction needs a business")

// Each implements [Reader].
func (tx *Tx) Each(ctx context.Context, sql string, args, targets []any, visit func() error) error {
	return tx.tx.SendBatch(ctx, batchEach(Statement("select"+followIndexes), sql, args, targets, visit)).Close()
}

func batchEach(first *pgx.QueuedQuery, sql string, args, targets []any, visit func() error) *pgx.Batch {
	batch := &pgx.Batch{QueuedQueries: []*pgx.QueuedQuery{first}}
	batch.Queue(sql, args...).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, targets, visit)
		return err
	})
	return batch
}

// Column runs a query of one column.
func Column[T any](ctx context.Context, r Reader, sql string, args ...any) ([]T, error) {
	var all []T
	var value T
	err := r.Each(ctx, sql, args, []any{&value}, func() error {
		all = append(all, value)
		return nil
	})
	return all, err
}
