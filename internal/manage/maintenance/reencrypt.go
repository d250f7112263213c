package maintenance

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/activity"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// EncryptedColumns is every column that the data key encrypts.
var EncryptedColumns = slices.Concat(team.EncryptedColumns, invite.EncryptedColumns, keyring.EncryptedColumns, activity.EncryptedColumns)

// Reencrypt moves every encrypted value to the first data key. It counts the values that it changed, also where
// it fails part of the way. It can run beside the servers, and again after an interruption.
func (s *Service) Reencrypt(ctx context.Context) (int, error) {
	total, err := s.Jobs.Reencrypt(ctx)
	if err != nil {
		return total, err
	}
	batch := []ident.BusinessID{postgres.Operators}
	for len(batch) > 0 {
		for _, business := range batch {
			count, err := s.reencryptIn(ctx, business)
			total += count
			if err != nil {
				return total, err
			}
		}
		batch, err = s.DB.BusinessesAfter(ctx, batch[len(batch)-1])
		if err != nil {
			return total, fmt.Errorf("listing the businesses: %w", err)
		}
	}
	if err := s.retireOtherKeys(ctx); err != nil {
		return total, err
	}
	return total, s.record(ctx, manage.System(), audit.DataResealed, audit.Details{Values: total})
}

func (s *Service) reencryptIn(ctx context.Context, business ident.BusinessID) (total int, err error) {
	err = s.DB.SystemTx(ctx, business, func(tx *postgres.Tx) error {
		if err := tx.Lock(ctx); err != nil {
			return err
		}
		for _, column := range EncryptedColumns {
			count, err := column.Reencrypt(ctx, s.Keys, tx)
			total += count
			if err != nil {
				return err
			}
		}
		return nil
	})
	return total, err
}

// retireOtherKeys lets replicas start without the keys that re-encryption has moved away from.
// It fails if a value is still encrypted with one, so that nobody is told to drop a key in use.
func (s *Service) retireOtherKeys(ctx context.Context) error {
	names := s.Keys.Names()
	first := names[0]
	return withStoredKeys(ctx, s.DB, func(tx *postgres.Tx, stored []string) error {
		if _, err := tx.Exec(ctx, `delete from postern.data_keys where name = any($1) and name <> $2`, names, first); err != nil {
			return fmt.Errorf("retiring the other data keys: %w", err)
		}
		needed, err := neededKeys(ctx, tx, stored)
		if err != nil {
			return err
		}
		for _, name := range needed {
			if name != first {
				return fmt.Errorf("a replica still seals with the data key %s, so keep it: give every replica %s as its first, and reseal again", name, first)
			}
		}
		return nil
	})
}
