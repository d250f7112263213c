package jobs

import (
	"context"
	"encoding/base64"
	"errors"

	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/migrations"
)

// KeyNames lists the data keys that the payloads of unfinished jobs are sealed with.
func KeyNames(ctx context.Context, tx *postgres.Tx) ([]string, error) {
	return postgres.Column[string](ctx, tx, `
		select distinct `+fieldcrypt.NameSQL("decode(args ->> 'sealed', 'base64')")+` from `+migrations.JobSchema+`.river_job
		where finalized_at is null and args ? 'sealed'`)
}

// Reencrypt moves the payloads of unfinished jobs to the first data key, and counts them. It leaves those whose key is not listed.
func (q *Queue) Reencrypt(ctx context.Context) (count int, err error) {
	type job struct {
		ID     int64
		Kind   string
		Sealed []byte
	}
	for last, more := int64(0), true; more && err == nil; {
		err = q.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
			batch, err := postgres.All[job](ctx, tx, `
				select id, kind, decode(args ->> 'sealed', 'base64') as sealed from `+migrations.JobSchema+`.river_job
				where id > $1 and finalized_at is null and args ? 'sealed' order by id limit 500`, last)
			more = len(batch) > 0
			for _, j := range batch {
				if last = j.ID; q.Keys.IsCurrent(j.Sealed) {
					continue
				}
				text, err := q.Keys.Decrypt(associatedData(j.Kind), j.Sealed)
				if errors.Is(err, fieldcrypt.ErrUnlistedKey) {
					continue
				}
				if err == nil {
					_, err = tx.Exec(ctx, `update `+migrations.JobSchema+`.river_job set args = jsonb_build_object('sealed', $2::text) where id = $1`,
						j.ID, base64.StdEncoding.EncodeToString(q.Keys.Encrypt(associatedData(j.Kind), text)))
				}
				if count++; err != nil {
					return err
				}
			}
			return err
		})
	}
	return count, err
}
