package postgres

import (
	"context"
	"time"
)

// A Lookup is one of the reads that need no business. Each calls a database
// function that takes a single identifier, so none can list anything.
type Lookup uint8

// The whole list of look-ups.
const (
	ByAuth0ID Lookup = iota
	ByUserID
	ByAPIKeyHash
	ByOperatorKeyHash
)

var lookupSQL = [...]string{
	ByAuth0ID:         "select postern.lookup_auth0_id($1)",
	ByUserID:          "select postern.lookup_user($1)",
	ByAPIKeyHash:      "select postern.lookup_api_key($1)",
	ByOperatorKeyHash: "select postern.lookup_operator_key($1)",
}

// Lookup returns the caller's facts as JSON, or nil if there is no such caller.
func (db *DB) Lookup(ctx context.Context, by Lookup, value string) ([]byte, error) {
	var facts []byte
	err := db.pool.QueryRow(ctx, lookupSQL[by], value).Scan(&facts)
	return facts, err
}

// Lookup is [DB.Lookup] as this transaction sees it: within its one business.
func (tx *Tx) Lookup(ctx context.Context, by Lookup, value string) ([]byte, error) {
	var facts []byte
	err := tx.QueryRow(ctx, lookupSQL[by], value).Scan(&facts)
	return facts, err
}

// MarkKeysUsed moves the last use of API keys on, whichever business each is of.
func (db *DB) MarkKeysUsed(ctx context.Context, ids []string, times []time.Time) error {
	_, err := db.pool.Exec(ctx, "select postern.mark_keys_used($1, $2)", ids, times)
	return err
}
