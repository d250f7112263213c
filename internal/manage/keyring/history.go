package keyring

import (
	"context"
	"fmt"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/platform/postgres"
)

// The outcomes that are stored. A superseded rotation found its work done by another.
const (
	succeeded  = "succeeded"
	failed     = "failed"
	superseded = "superseded"
)

func logOutcome(ctx context.Context, tx *postgres.Tx, r *keyringapi.Rotation) error {
	_, err := tx.Exec(ctx, `
		insert into postern.keyring_outcomes values ($1, $2, $3, $4, $5, $6, $7, coalesce($8::uuid[], '{}'), coalesce($9::uuid[], '{}'))`,
		tx.BusinessID(), r.ID, r.Outcome, r.Error, r.DurationMS, r.NewKeyID, r.Version, r.Affected, r.Revoked)
	if err != nil {
		return fmt.Errorf("logging the rotation's outcome: %w", err)
	}
	return nil
}

// rotations is the log as it stands at $1. No call or job lasts two minutes, so a start that old with no end was cut off.
const rotations = `(
	select id, started_at, actor_type, actor_id, reason, detail, old_key_id,
		coalesce(outcome, case when started_at < $1::timestamptz - interval '2 minutes' then 'interrupted' else 'running' end) as outcome,
		coalesce(error, '') as error, coalesce(duration_ms, 0) as duration_ms, coalesce(new_key_id, '') as new_key_id,
		coalesce(version, 0) as version, coalesce(affected, '{}') as affected, coalesce(revoked, '{}') as revoked
	from postern.keyring_rotations left join postern.keyring_outcomes using (business_id, id)
) rotations `

// History lists the rotations, newest first.
func (s *Service) History(ctx context.Context, c *manage.Caller, business directory.BusinessRef, request page.Request) (page.Page[keyringapi.Rotation], error) {
	return manage.Read(ctx, s.Gate, c, business, mayManage, func(op *manage.Op) (page.Page[keyringapi.Rotation], error) {
		before, err := request.AfterID()
		if err != nil {
			return page.Page[keyringapi.Rotation]{}, err
		}
		found, err := postgres.All[keyringapi.Rotation](ctx, op.Tx,
			`select * from `+rotations+`where $2::uuid is null or id < $2 order by id desc limit $3`, op.Now, before, request.Fetch())
		if err != nil {
			return page.Page[keyringapi.Rotation]{}, fmt.Errorf("reading the rotations: %w", err)
		}
		return page.Of(request, found, func(r *keyringapi.Rotation) string { return r.ID }), nil
	})
}

// Statistics sum up the rotations.
func (s *Service) Statistics(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (keyringapi.Statistics, error) {
	return manage.Read(ctx, s.Gate, c, business, mayManage, func(op *manage.Op) (t keyringapi.Statistics, err error) {
		err = op.QueryRow(ctx, `
			with done as (select * from `+rotations+`where outcome = 'succeeded')
			select count(*), max(started_at), coalesce(avg(duration_ms), 0),
				(select count(*) from `+rotations+`where outcome in ('failed', 'interrupted')),
				(select coalesce(jsonb_object_agg(reason, n), '{}') from (select reason, count(*) as n from done group by 1) counts)
			from done`, op.Now).Scan(&t.Succeeded, &t.LastRotatedAt, &t.MeanDurationMS, &t.Failed, &t.ByReason)
		if err != nil {
			return keyringapi.Statistics{}, fmt.Errorf("summing up the rotations: %w", err)
		}
		return t, nil
	})
}
