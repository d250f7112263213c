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
func (c Column) Decrypt(keys *Keys, tx *postgres.Tx, key string, ciphertext []byte) (string, error) {
	if ciphertext == nil {
		return "", nil
	}
	return keys.Decrypt(c.associatedData(tx, key), ciphertext)
}

// KeyNames lists the data keys that the business's values are encrypted with.
func (c Column) KeyNames(ctx context.Context, tx *postgres.Tx) ([]string, error) {
	return postgres.Column[string](ctx, tx, `select distinct `+NameSQL("ciphertext")+` from (`+c.selectAll()+`) stored`)
}

// Sample fails if one of the business's values, taken at random, does not decrypt with the key that it names.
func (c Column) Sample(ctx context.Context, keys *Keys, tx *postgres.Tx) (tried int, _ error) {
	v, err := postgres.One[storedValue](ctx, tx, c.selectAll()+` order by random() limit 1`)
	if err != nil {
		return 0, fmt.Errorf("sampling %s.%s: %w", c.Table, c.Column, err)
	}
	if v == nil {
		return 0, nil
	}
	_, err = c.Decrypt(keys, tx, v.Key, v.Ciphertext)
	if errors.Is(err, ErrUnlistedKey) {
		return 0, nil
	}
	return 1, err
}

type storedValue struct {
	Key        string
	Ciphertext []byte
}

func (c Column) selectAll() string {
	return fmt.Sprintf(`select %s::text as key, %s as ciphertext from postern.%s where %[2]s is not null`, c.Key, c.Column, c.Table)
}

// Reencrypt moves the business's values to the first data key, and counts those that it changed.
// It leaves those whose key is not listed, so that they do not keep the rest on an old one.
func (c Column) Reencrypt(ctx context.Context, keys *Keys, tx *postgres.Tx) (int, error) {
	values, err := postgres.All[storedValue](ctx, tx, c.selectAll()+` for update`)
	if err != nil {
		return 0, fmt.Errorf("reading %s.%s: %w", c.Table, c.Column, err)
	}
	count := 0
	for _, v := range values {
		if keys.IsCurrent(v.Ciphertext) {
			continue
		}
		text, err := c.Decrypt(keys, tx, v.Key, v.Ciphertext)
		if errors.Is(err, ErrUnlistedKey) {
			continue
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", c.associatedData(tx, v.Key), err)
		}
		if err := c.update(ctx, keys, tx, v.Key, text); err != nil {
			return 0, err
		}
		count++
	}
	return count, nil
}

// update stores a text, and its hash if it has one, under the first data key.
func (c Column) update(ctx context.Context, keys *Keys, tx *postgres.Tx, key, text string) error {
	set := c.Column + " = $2"
	args := []any{key, c.Encrypt(keys, tx, key, text)}
	if c.Hash != "" {
		set += ", " + c.Hash + " = $3"
		args = append(args, keys.Hashes(text)[0])
	}
	if _, err := tx.Exec(ctx, fmt.Sprintf(`update postern.%s set %s where %s = $1`, c.Table, set, c.Key), args...); err != nil {
		return fmt.Errorf("writing %s.%s: %w", c.Table, c.Column, err)
	}
	return nil
}
