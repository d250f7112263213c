package directory

import (
	"context"

	"github.com/postern/postern/internal/platform/postgres"
)

// Directory finds principals.
type Directory struct {
	db *postgres.DB
}

// New returns a Directory that reads db.
func New(db *postgres.DB) *Directory { return &Directory{db: db} }

// Find returns nil for a name that nobody has. It reads Postgres itself, so it has seen every revision.
func (d *Directory) Find(ctx context.Context, name Name, _ string) (*Principal, error) {
	return Read(ctx, d.db, name)
}

// Revision names a transaction that has changed something. It is the transaction's id.
func Revision(ctx context.Context, tx *postgres.Tx) (string, error) {
	var revision string
	err := tx.QueryRow(ctx, "select pg_current_xact_id()::text").Scan(&revision)
	return revision, err
}
