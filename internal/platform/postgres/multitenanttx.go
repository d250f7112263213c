package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// A MultiTenantTx is one transaction that works on many businesses in turn, each isolated by row-level security.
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
		m := &MultiTenantTx{db: db, tx: tx}
		// The tables grow inside the transaction, so each statement is planned once, for any size.
		m.Queue(Operators, Statement("select set_config('plan_cache_mode', 'force_generic_plan', true),"+followIndexes))
		if err := fn(m); err != nil {
			return err
		}
		return m.Flush(ctx)
	})
}

// Queue adds statements for one business. They run at the next [MultiTenantTx.Flush].
func (m *MultiTenantTx) Queue(business ident.BusinessID, statements ...*Queued) {
	m.queued.Queue(enterScope, m.db.scopeArgs(systemIn(business))...)
	m.queued.QueuedQueries = append(m.queued.QueuedQueries, statements...)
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
func (m *MultiTenantTx) Flush(ctx context.Context) error {
	batch := m.queued
	m.queued = pgx.Batch{}
	return m.tx.SendBatch(ctx, &batch).Close()
}

// In returns the transaction as one business sees it, until the next call on the MultiTenantTx.
func (m *MultiTenantTx) In(ctx context.Context, business ident.BusinessID) (*Tx, error) {
	m.Queue(business)
	if err := m.Flush(ctx); err != nil {
		return nil, err
	}
	return &Tx{tx: m.tx, scope: systemIn(business)}, nil
}
