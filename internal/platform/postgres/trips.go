package postgres

import (
	"context"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

type backgroundKey struct{}

// Background marks work that no caller waits for.
func Background(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

// Trips counts the queries and transactions that have asked for a connection, but for those in the [Background].
func (db *DB) Trips() int64 { return db.trips.Load() }

// tripCounter is a tracer, which the pool takes only if it traces queries too.
type tripCounter struct{ atomic.Int64 }

func (c *tripCounter) TraceAcquireStart(ctx context.Context, _ *pgxpool.Pool, _ pgxpool.TraceAcquireStartData) context.Context {
	if ctx.Value(backgroundKey{}) == nil {
		c.Add(1)
	}
	return ctx
}

func (*tripCounter) TraceAcquireEnd(context.Context, *pgxpool.Pool, pgxpool.TraceAcquireEndData) {}

func (*tripCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return ctx
}

func (*tripCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}
