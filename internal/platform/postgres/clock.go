package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// Now reads the database's clock, which dates the audit log.
func (db *DB) Now(ctx context.Context) (time.Time, error) {
	var now time.Time
	err := db.pool.QueryRow(ctx, "select clock_timestamp()").Scan(&now)
	if err != nil {
		return time.Time{}, fmt.Errorf("reading the database's clock: %w", err)
	}
	return now, nil
}

// AuditChainsAhead lists the audit chains that have an entry dated after a time.
func (db *DB) AuditChainsAhead(ctx context.Context, moment time.Time) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.audit_chains_ahead($1)", moment)
}
