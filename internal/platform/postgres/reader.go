package postgres

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// A Reader runs queries that follow indexes within one business: a [Tx], or [DB.In].
type Reader interface {
	// Each scans every row into the targets in turn, and calls onRow.
	Each(ctx context.Context, sql string, args, targets []any, onRow func() error) error
	// Raw is for reading millions of rows. The row lasts only until onRow returns.
	Raw(ctx context.Context, sql string, args []any, onRow func(Row) error) error
}

// Row is columns in Postgres's binary format, in which text, json and bytea are their bytes. NULL is nil.
type Row [][]byte

// Int64 reads a bigint that is not null.
func (r Row) Int64(i int) int64 { return int64(binary.BigEndian.Uint64(r[i])) }

// Time reads a timestamptz that is not null.
func (r Row) Time(i int) time.Time {
	const epoch = 946_684_800_000_000 // the year 2000, in microseconds
	return time.UnixMicro(r.Int64(i) + epoch).UTC()
}

// Businesses differ in size a millionfold, so the planner's averages mislead
// it. These leave it only plans whose cost follows the rows that are asked for.
const followIndexes = `
	set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true), set_config('jit', 'off', true)`

// In returns a Reader whose every query is a transaction of its own, in one round trip.
func (db *DB) In(business ident.BusinessID) Reader { return tenantReader{db, business} }

type tenantReader struct {
	db       *DB
	business ident.BusinessID
}

var errNoBusiness = errors.New("a tenant transaction needs a business")

func (r tenantReader) query(ctx context.Context, sql string, args []any, read func(pgx.Rows) error) error {
	if r.business == "" {
		return errNoBusiness
	}
	// A batch is one implicit transaction, so the local settings last through it and no longer.
	first := Statement(enterScope+","+followIndexes, r.db.scopeArgs(systemIn(r.business))...)
	return r.db.pool.SendBatch(ctx, batchOf(first, sql, args, read)).Close()
}

func (tx *Tx) query(ctx context.Context, sql string, args []any, read func(pgx.Rows) error) error {
	return tx.tx.SendBatch(ctx, batchOf(Statement("select"+followIndexes), sql, args, read)).Close()
}

func batchOf(first *pgx.QueuedQuery, sql string, args []any, read func(pgx.Rows) error) *pgx.Batch {
	batch := &pgx.Batch{QueuedQueries: []*pgx.QueuedQuery{first}}
	batch.Queue(sql, args...).Query(read)
	return batch
}

func (r tenantReader) Each(ctx context.Context, sql string, args, targets []any, onRow func() error) error {
	return r.query(ctx, sql, args, scanning(targets, onRow))
}

func (r tenantReader) Raw(ctx context.Context, sql string, args []any, onRow func(Row) error) error {
	return r.query(ctx, sql, args, raw(onRow))
}

// Each implements [Reader].
func (tx *Tx) Each(ctx context.Context, sql string, args, targets []any, onRow func() error) error {
	return tx.query(ctx, sql, args, scanning(targets, onRow))
}

// Raw implements [Reader].
func (tx *Tx) Raw(ctx context.Context, sql string, args []any, onRow func(Row) error) error {
	return tx.query(ctx, sql, args, raw(onRow))
}

func scanning(targets []any, onRow func() error) func(pgx.Rows) error {
	return func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, targets, onRow)
		return err
	}
}

// raw relies on the driver asking for binary numbers, times, UUIDs and bytea.
func raw(onRow func(Row) error) func(pgx.Rows) error {
	return func(rows pgx.Rows) error {
		for rows.Next() {
			if err := onRow(rows.RawValues()); err != nil {
				return err
			}
		}
		return rows.Err()
	}
}

// Column runs a query of one column.
func Column[T any](ctx context.Context, r Reader, sql string, args ...any) ([]T, error) {
	var all []T
	var value T
	err := r.Each(ctx, sql, args, []any{&value}, func() error {
		all = append(all, value)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}
