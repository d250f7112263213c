package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/telemetry"
)

// spanMaker times each round trip. It records neither the statement nor its values.
type spanMaker struct{ *tripCounter }

func (spanMaker) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return telemetry.Child(ctx, "postgres")
}

func (spanMaker) TraceQueryEnd(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryEndData) {
	telemetry.End(ctx, data.Err)
}

func (spanMaker) TraceBatchStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceBatchStartData) context.Context {
	return telemetry.Child(ctx, "postgres")
}

func (spanMaker) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}

func (spanMaker) TraceBatchEnd(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchEndData) {
	telemetry.End(ctx, data.Err)
}
