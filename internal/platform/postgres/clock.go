package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// Now reads the database's clock, which dates the audit trail.
func (db *DB) Now(ctx context.Context) (time.Time, error) {
	var now time.Time
	err := db.pool.QueryRow(ctx, "select clock_timestamp()").Scan(&now)
	return now, err
}

// AuditChainsAhead lists the audit chains that have an entry dated after a time.
func (db *DB) AuditChainsAhead(ctx context.Context, moment time.Time) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.audit_chains_ahead($1)", moment)
}
