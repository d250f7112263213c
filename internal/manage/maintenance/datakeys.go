package maintenance

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/postgres"
)

// RegisterKeys fails unless the keys include every one that the database needs. It then records
// the first as in use, so that a replica without it is refused even before anything is encrypted.
func RegisterKeys(ctx context.Context, db *postgres.DB, keys *fieldcrypt.Keys) error {
	return withNeededKeys(ctx, db, func(tx *postgres.Tx, needed []string) error {
		if err := requireKeys(keys, needed); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `insert into postern.data_keys (name, lost) values ($1, false) on conflict (name) do update set lost = false`, keys.Names()[0])
		if err != nil {
			return fmt.Errorf("registering the data key: %w", err)
		}
		return nil
	})
}

// GiveUpKey lets replicas start without a key that is lost. What it encrypted stays, in case it is found.
func GiveUpKey(ctx context.Context, db *postgres.DB, name string) error {
	return withNeededKeys(ctx, db, func(tx *postgres.Tx, needed []string) error {
		lost, err := postgres.Column[string](ctx, tx, `select name from postern.data_keys where lost`)
		if err != nil {
			return fmt.Errorf("listing the lost data keys: %w", err)
		}
		if slices.Contains(lost, name) {
			return nil
		}
		if !slices.Contains(needed, name) {
			// Not repeated here, since it may be a key given in place of its name.
			return fmt.Errorf("that is not the name of a data key in use: those are %q", needed)
		}
		if _, err := tx.Exec(ctx, `insert into postern.data_keys (name, lost) values ($1, true) on conflict (name) do update set lost = true`, name); err != nil {
			return fmt.Errorf("marking the data key as lost: %w", err)
		}
		event := audit.Event{Action: audit.DataResealed, Entity: audit.Maintenance, EntityID: "all", Details: audit.Details{Name: name, Cause: "lost_key"}}
		return audit.Append(ctx, tx, audit.Actor{Type: "system"}, event)
	})
}

// CheckKeys fails if a data key is missing, or if a sample of the encrypted values does not decrypt. It returns the sample's size.
func CheckKeys(ctx context.Context, db *postgres.DB, keys *fieldcrypt.Keys) (int, error) {
	err := withNeededKeys(ctx, db, func(_ *postgres.Tx, needed []string) error { return requireKeys(keys, needed) })
	if err != nil {
		return 0, err
	}
	const sampledBusinesses = 50
	businesses, err := db.BusinessesAfter(ctx, postgres.Operators)
	if err != nil {
		return 0, fmt.Errorf("listing the businesses: %w", err)
	}
	businesses = append(businesses[:min(len(businesses), sampledBusinesses)], postgres.Operators)
	decrypted := 0
	for _, business := range businesses {
		err := db.SystemTx(ctx, business, func(tx *postgres.Tx) error {
			for _, column := range EncryptedColumns {
				count, err := column.Sample(ctx, keys, tx)
				if err != nil {
					return err
				}
				decrypted += count
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return decrypted, nil
}

func requireKeys(keys *fieldcrypt.Keys, needed []string) error {
	given := keys.Names()
	for _, name := range needed {
		if !slices.Contains(given, name) {
			return fmt.Errorf("this database uses the data key named %s, and the keys given are named %s: "+
				"add it, or if nobody has it any more, run `postern reseal --lost-key %[1]s`", name, strings.Join(given, ", "))
		}
	}
	return nil
}

func withNeededKeys(ctx context.Context, db *postgres.DB, fn func(tx *postgres.Tx, needed []string) error) error {
	return withStoredKeys(ctx, db, func(tx *postgres.Tx, stored []string) error {
		needed, err := neededKeys(ctx, tx, stored)
		if err != nil {
			return err
		}
		return fn(tx, needed)
	})
}

// withStoredKeys gives fn the keys of businesses' values. It holds the operators' lock,
// so that of two replicas that start together with different keys, one is refused.
func withStoredKeys(ctx context.Context, db *postgres.DB, fn func(tx *postgres.Tx, stored []string) error) error {
	stored, err := db.DataKeysInUse(ctx)
	if err != nil {
		return fmt.Errorf("listing the data keys in use: %w", err)
	}
	return db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		if err := tx.Lock(ctx); err != nil {
			return err
		}
		return fn(tx, stored)
	})
}

// neededKeys adds to the keys of businesses' values those of the operators' values, of the jobs
// and of the replicas, and leaves out the ones that have been given up.
func neededKeys(ctx context.Context, tx *postgres.Tx, stored []string) ([]string, error) {
	names, err := jobs.KeyNames(ctx, tx)
	if err != nil {
		return nil, fmt.Errorf("listing the data keys of the jobs: %w", err)
	}
	names = append(names, stored...)
	for _, column := range EncryptedColumns {
		more, err := column.KeyNames(ctx, tx)
		if err != nil {
			return nil, fmt.Errorf("listing the data keys of %s: %w", column.Table, err)
		}
		names = append(names, more...)
	}
	return postgres.Column[string](ctx, tx, `
		select unnest($1::text[]) union select name from postern.data_keys
		except select name from postern.data_keys where lost order by 1`, names)
}
