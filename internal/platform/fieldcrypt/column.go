package fieldcrypt

import (
	"context"
	"errors"
	"fmt"

	"github.com/postern/postern/internal/platform/postgres"
)

// Column is a column that the data key encrypts. Each value is bound to its business, column and row.
type Column struct {
	Table, Key, Column string
	// Hash is the column that holds the value's keyed hash, if it is searched for.
	Hash string
}

func (c Column) associatedData(tx *postgres.Tx, key string) string {
	return c.Table + "." + c.Column + " " + string(tx.BusinessID()) + " " + key
}

// Encrypt encrypts a text for one row. No text is null.
func (c Column) Encrypt(keys *Keys, tx *postgres.Tx, key, text string) []byte {
	if text == "" {
		return nil
	}
	return keys.Encrypt(c.associatedData(tx, key), text)
}

// Decrypt reverses [Column.Encrypt].
func (c Column) Decrypt(keys *Keys, tx *postgres.Tx, key string, sealed []byte) (string, error) {
	if sealed == nil {
		return "", nil
	}
	return keys.Decrypt(c.associatedData(tx, key), sealed)
}

// KeyNames lists the data keys that the business's values are sealed with.
func (c Column) KeyNames(ctx context.Context, tx *postgres.Tx) ([]string, error) {
	return postgres.Column[string](ctx, tx, `select distinct `+NameSQL("sealed")+` from (`+c.selectAll()+`) stored`)
}

// Sample fails if one of the business's values, taken at random, does not open with the key that sealed it.
func (c Column) Sample(ctx context.Context, keys *Keys, tx *postgres.Tx) (tried int, _ error) {
	v, err := postgres.One[sealedValue](ctx, tx, c.selectAll()+` order by random() limit 1`)
	if v == nil {
		return 0, err
	}
	_, err = c.Decrypt(keys, tx, v.Key, v.Sealed)
	if errors.Is(err, ErrUnlistedKey) {
		return 0, nil
	}
	return 1, err
}

type sealedValue struct {
	Key    string
	Sealed []byte
}

func (c Column) selectAll() string {
	return fmt.Sprintf(`select %s::text as key, %s as sealed from postern.%s where %[2]s is not null`, c.Key, c.Column, c.Table)
}

// Reencrypt moves the business's values to the first data key, and counts those that it changed.
// It leaves those whose key is not listed, so that they do not keep the rest on an old one.
func (c Column) Reencrypt(ctx context.Context, keys *Keys, tx *postgres.Tx) (count int, err error) {
	values, err := postgres.All[sealedValue](ctx, tx, c.selectAll()+` for update`)
	for _, v := range values {
		if keys.IsCurrent(v.Sealed) {
			continue
		}
		text, err := c.Decrypt(keys, tx, v.Key, v.Sealed)
		if errors.Is(err, ErrUnlistedKey) {
			continue
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", c.associatedData(tx, v.Key), err)
		}
		set, args := c.Column+" = $2", []any{v.Key, c.Encrypt(keys, tx, v.Key, text)}
		if c.Hash != "" {
			set, args = set+", "+c.Hash+" = $3", append(args, keys.Hashes(text)[0])
		}
		if _, err := tx.Exec(ctx, fmt.Sprintf(`update postern.%s set %s where %s = $1`, c.Table, set, c.Key), args...); err != nil {
			return 0, err
		}
		count++
	}
	return count, err
}
