package activity

import (
	"context"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Entries cannot change, so their metadata is encrypted with keys of its own, which the
// data key encrypts in turn. Each new data key gets a new one, for what is written from then on.
var keyColumn = fieldcrypt.Column{Table: "activity_keys", Key: "made_under", Column: "sealed_key"}

// EncryptedColumns lists the package's encrypted columns.
var EncryptedColumns = []fieldcrypt.Column{keyColumn}

// keysFor checks the caller, and then reads the keys, which are the operators' rows and so need a transaction of their own.
func (s *Service) keysFor(ctx context.Context, c *manage.Caller, business directory.BusinessRef, required manage.Requirement) (*fieldcrypt.Keys, error) {
	if err := s.Gate.Authorize(ctx, c, business, required); err != nil {
		return nil, err
	}
	var keys *fieldcrypt.Keys
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) (err error) {
		keys, err = s.readKeys(ctx, tx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return keys, nil
}

// readKeys puts first the key that goes with the current data key, and makes that one if there is none.
func (s *Service) readKeys(ctx context.Context, tx *postgres.Tx) (*fieldcrypt.Keys, error) {
	current := hex.EncodeToString(s.Keys.Hashes("activity key")[0][:8])
	fresh := keyColumn.Encrypt(s.Keys, tx, current, fieldcrypt.NewKey())
	if _, err := tx.Exec(ctx, `insert into postern.activity_keys values ($1, $2) on conflict do nothing`, current, fresh); err != nil {
		return nil, fmt.Errorf("storing the activity key: %w", err)
	}
	type keyRow struct {
		MadeUnder string
		SealedKey []byte
	}
	rows, err := postgres.All[keyRow](ctx, tx, `select made_under, sealed_key from postern.activity_keys order by made_under <> $1`, current)
	if err != nil {
		return nil, fmt.Errorf("reading the activity keys: %w", err)
	}
	decrypted := make([]string, len(rows))
	for i, row := range rows {
		decrypted[i], err = keyColumn.Decrypt(s.Keys, tx, row.MadeUnder, row.SealedKey)
		if err != nil {
			return nil, err
		}
	}
	return fieldcrypt.Parse(strings.Join(decrypted, ","))
}

// associatedData binds encrypted metadata to its entity. Stored values depend on this exact text.
func associatedData(business ident.BusinessID, entity audit.EntityType, id string) string {
	return "activity " + string(business) + " " + string(entity) + " " + id
}

func decryptMetadata(keys *fieldcrypt.Keys, e *audit.Entry) (string, error) {
	if len(e.Metadata) == 0 {
		return "", nil
	}
	return keys.Decrypt(associatedData(e.BusinessID, e.EntityType, e.EntityID), e.Metadata)
}
