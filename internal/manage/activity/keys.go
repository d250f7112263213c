package activity

import (
	"context"
	"encoding/hex"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Entries cannot change, so their metadata is sealed with keys of its own, which the
// data key seals in turn. Each new data key gets a new one, for what is written from then on.
var keyColumn = fieldcrypt.Column{Table: "activity_keys", Key: "made_under", Column: "sealed_key"}

// EncryptedColumns lists the package's sealed columns.
var EncryptedColumns = []fieldcrypt.Column{keyColumn}

// keysFor checks the caller, and then reads the keys, which are the operators' rows and so need a transaction of their own.
func (s *Service) keysFor(ctx context.Context, c *manage.Caller, business directory.BusinessRef, required manage.Requirement) (keys *fieldcrypt.Keys, _ error) {
	if err := s.Gate.Authorize(ctx, c, business, required); err != nil {
		return nil, err
	}
	current := hex.EncodeToString(s.Keys.Hashes("activity key")[0][:8])
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `insert into postern.activity_keys values ($1, $2) on conflict do nothing`, current, keyColumn.Encrypt(s.Keys, tx, current, fieldcrypt.NewKey()))
		if err != nil {
			return err
		}
		rows, err := postgres.All[struct {
			MadeUnder string
			SealedKey []byte
		}](ctx, tx, `select made_under, sealed_key from postern.activity_keys order by made_under <> $1`, current)
		opened := make([]string, len(rows))
		for i := 0; i < len(rows) && err == nil; i++ {
			opened[i], err = keyColumn.Decrypt(s.Keys, tx, rows[i].MadeUnder, rows[i].SealedKey)
		}
		if err == nil {
			keys, err = fieldcrypt.Parse(strings.Join(opened, ","))
		}
		return err
	})
	return keys, err
}

func associatedData(business ident.BusinessID, entity audit.EntityType, id string) string {
	return "activity " + string(business) + " " + string(entity) + " " + id
}

func decryptMetadata(keys *fieldcrypt.Keys, e *audit.Entry) (string, error) {
	if len(e.Metadata) == 0 {
		return "", nil
	}
	return keys.Decrypt(associatedData(e.BusinessID, e.EntityType, e.EntityID), e.Metadata)
}
