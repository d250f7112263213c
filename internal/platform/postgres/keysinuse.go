package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// KeyLevelOrder is a list of key levels, highest first, and how many keyrings have it.
type KeyLevelOrder struct {
	Levels   []string
	Keyrings int64
}

// KeyLevelOrders lists the orders that keyrings have, across all businesses.
func (db *DB) KeyLevelOrders(ctx context.Context) ([]KeyLevelOrder, error) {
	return collect(ctx, db, pgx.RowToStructByPos[KeyLevelOrder], "select * from postern.key_level_orders() order by 1")
}

// DataKeysInUse lists the names of the data keys that businesses' stored values are encrypted with.
func (db *DB) DataKeysInUse(ctx context.Context) ([]string, error) {
	return collect(ctx, db, pgx.RowTo[string], "select * from postern.data_keys_in_use()")
}
