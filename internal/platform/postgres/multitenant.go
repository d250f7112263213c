package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// A MultiTenantTx is one transaction that visits many businesses, each in turn and under its own seal.
type MultiTenantTx struct {
	db     *DB
	tx     pgx.Tx
	queued pgx.Batch
}

// MultiTenantTx commits if fn returns nil. It has a connection of its own, whose prepared statements a pooler may not keep.
func (db *DB) MultiTenantTx(ctx context.Context, fn func(*MultiTenantTx) error) error {
	config := db.pool.Config().ConnConfig
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheStatement
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		s := &MultiTenantTx{db: db, tx: tx}
		// The tables grow inside the transaction, so each statement is planned once, for any size.
		s.Queue(Operators, Statement("select set_config('plan_cache_mode', 'force_generic_plan', true),"+followIndexes))
		if err := fn(s); err != nil {
			return err
		}
		return s.Flush(ctx)
	})
}

// Queue adds statements for one business. They run at the next [MultiTenantTx.Flush].
func (s *MultiTenantTx) Queue(business ident.BusinessID, statements ...*Queued) {
	s.queued.Queue(enterScope, s.db.entering(systemIn(business))...)
	s.queued.QueuedQueries = append(s.queued.QueuedQueries, statements...)
}

// Into is a statement whose rows go into a list, column by column, once it has run.
func Into[T any](list *[]T, sql string, args ...any) *Queued {
	statement := Statement(sql, args...)
	statement.Query(func(rows pgx.Rows) (err error) {
		*list, err = pgx.CollectRows(rows, pgx.RowToStructByPos[T])
		return err
	})
	return statement
}

// Flush runs what is queued, in one round trip.
func (s *MultiTenantTx) Flush(ctx context.Context) error {
	batch := s.queued
	s.queued = pgx.Batch{}
	return s.tx.SendBatch(ctx, &batch).Close()
}

// In returns the transaction as one business sees it, until the next call on the span.
func (s *MultiTenantTx) In(ctx context.Context, business ident.BusinessID) (*Tx, error) {
	s.Queue(business)
	return &Tx{tx: s.tx, scope: systemIn(business)}, s.Flush(ctx)
}
