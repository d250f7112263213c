package jobs

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/migrations"
)

// KeyNames lists the data keys that the payloads of unfinished jobs are encrypted with.
func KeyNames(ctx context.Context, tx *postgres.Tx) ([]string, error) {
	return postgres.Column[string](ctx, tx, `
		select distinct `+fieldcrypt.NameSQL("decode(args ->> 'sealed', 'base64')")+` from `+migrations.JobSchema+`.river_job
		where finalized_at is null and args ? 'sealed'`)
}

// Reencrypt moves the payloads of unfinished jobs to the first data key, and counts them. It leaves those whose key is not listed.
func (q *Queue) Reencrypt(ctx context.Context) (int, error) {
	total := 0
	var lastID int64
	for {
		var batch []storedJob
		var count int
		err := q.DB.GlobalTx(ctx, func(tx *postgres.Tx) (err error) {
			batch, err = unfinishedAfter(ctx, tx, lastID)
			if err != nil {
				return err
			}
			count, err = q.reencryptBatch(ctx, tx, batch)
			return err
		})
		if err != nil {
			return total, err // The earlier batches have committed.
		}
		if len(batch) == 0 {
			return total, nil
		}
		total += count
		lastID = batch[len(batch)-1].ID
	}
}

type storedJob struct {
	ID         int64
	Kind       string
	Ciphertext []byte
}

func unfinishedAfter(ctx context.Context, tx *postgres.Tx, id int64) ([]storedJob, error) {
	batch, err := postgres.All[storedJob](ctx, tx, `
		select id, kind, decode(args ->> 'sealed', 'base64') as ciphertext from `+migrations.JobSchema+`.river_job
		where id > $1 and finalized_at is null and args ? 'sealed' order by id limit 500`, id)
	if err != nil {
		return nil, fmt.Errorf("reading the unfinished jobs: %w", err)
	}
	return batch, nil
}

func (q *Queue) reencryptBatch(ctx context.Context, tx *postgres.Tx, batch []storedJob) (int, error) {
	count := 0
	for _, job := range batch {
		if q.Keys.IsCurrent(job.Ciphertext) {
			continue
		}
		text, err := q.Keys.Decrypt(associatedData(job.Kind), job.Ciphertext)
		if errors.Is(err, fieldcrypt.ErrUnlistedKey) {
			continue
		}
		if err != nil {
			return 0, err
		}
		ciphertext := q.Keys.Encrypt(associatedData(job.Kind), text)
		_, err = tx.Exec(ctx, `update `+migrations.JobSchema+`.river_job set args = jsonb_build_object('sealed', $2::text) where id = $1`,
			job.ID, base64.StdEncoding.EncodeToString(ciphertext))
		if err != nil {
			return 0, fmt.Errorf("writing a job's payload: %w", err)
		}
		count++
	}
	return count, nil
}
