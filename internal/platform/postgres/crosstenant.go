package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/platform/ident"
)

// These see across businesses, for maintenance and for operators. Each gives only ids, names and counts.

// BusinessesDue lists the businesses in which an invitation or a membership has run out.
func (db *DB) BusinessesDue(ctx context.Context, at time.Time) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.businesses_due($1)", at)
}

// BusinessesAfter lists the next thousand businesses' ids, for maintenance that must visit them all.
func (db *DB) BusinessesAfter(ctx context.Context, id ident.BusinessID) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.businesses_after($1)", id)
}

// BusinessSummary is a business as operators' lists show it.
type BusinessSummary struct {
	ID         ident.BusinessID
	Name, Plan string
	Members    int
}

// BusinessesNamed lists, by name, the businesses that have a text in their name, or as their id.
func (db *DB) BusinessesNamed(ctx context.Context, part string, skip int64, limit int) ([]BusinessSummary, error) {
	return collect(ctx, db, pgx.RowToStructByPos[BusinessSummary], "select * from postern.businesses_named($1, $2, $3)", part, skip, limit)
}

// BusinessMatch is what is known of a business's id, and of its name.
type BusinessMatch struct {
	ID         ident.BusinessID
	Present    bool
	StoredName string
	Deleted    bool
	Namesake   string // the id of a business with that name, if there is one
}

// BusinessesLike takes ids, and a name for each.
func (db *DB) BusinessesLike(ctx context.Context, ids []ident.BusinessID, names []string) ([]BusinessMatch, error) {
	return collect(ctx, db, pgx.RowToStructByPos[BusinessMatch], "select * from postern.businesses_like($1, $2)", ids, names)
}

// BusinessesWithKeyrings lists them all, for the daily sweep.
func (db *DB) BusinessesWithKeyrings(ctx context.Context) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.businesses_with_keyrings()")
}

// PendingRotations counts the keyrings that wait for a rotation, and says since when the first has.
func (db *DB) PendingRotations(ctx context.Context) (keyrings int, since *time.Time, err error) {
	err = db.pool.QueryRow(ctx, "select * from postern.rotations_owed()").Scan(&keyrings, &since)
	if err != nil {
		return 0, nil, fmt.Errorf("counting the pending rotations: %w", err)
	}
	return keyrings, since, nil
}

// AuditChainAfter gives the id of the next audit chain, or none after the last.
func (db *DB) AuditChainAfter(ctx context.Context, id ident.BusinessID) ([]ident.BusinessID, error) {
	return collect(ctx, db, pgx.RowTo[ident.BusinessID], "select * from postern.audit_chain_after($1)", id)
}

// NameInUse is a role, plan, level or the like that some business relies on.
type NameInUse struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	Uses int64  `json:"uses"`
}

// NamesInUse lists them, over all businesses.
func (db *DB) NamesInUse(ctx context.Context, at time.Time) ([]NameInUse, error) {
	return collect(ctx, db, pgx.RowToStructByPos[NameInUse], "select * from postern.names_in_use($1) order by 1, 2", at)
}
