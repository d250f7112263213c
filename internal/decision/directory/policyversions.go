package directory

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// Published says which published versions of the policy are in use. Zero is none.
type Published struct {
	Active int64
	// Candidate is evaluated beside the active one, in the run with the id Shadow.
	Candidate, Shadow int64
}

// ReadPublished asks Postgres, through a reader of the operators' rows.
func ReadPublished(ctx context.Context, source postgres.Reader) (Published, error) {
	var p Published
	err := source.Each(ctx, `
		select coalesce((select version from postern.policy_activations order by seq desc limit 1), 0), coalesce(s.version, 0), coalesce(s.id, 0)
		from (select) one left join postern.policy_shadows s on s.ended_at is null`,
		nil, []any{&p.Active, &p.Candidate, &p.Shadow}, func() error { return nil })
	if err != nil {
		return Published{}, fmt.Errorf("reading which versions are in use: %w", err)
	}
	return p, nil
}

// FindPublished is [Directory.Find] for the published versions. The answer reflects all that was committed before asOf.
func (d *Directory) FindPublished(ctx context.Context, atLeast postgres.Revision) (_ Published, asOf time.Time, _ error) {
	name := Name{By: byPublished}
	beat := d.listener.heartbeatFor(atLeast)
	if beat == nil {
		asOf = time.Now()
	} else {
		asOf = d.listener.epoch.Add(beat.sent)
		if e := d.cache.get(name); e != nil {
			return *e.published, asOf, nil
		}
	}
	e, err := d.read(ctx, name, beat != nil, func(ctx context.Context) (*entry, error) {
		p, err := ReadPublished(ctx, d.In(postgres.Operators))
		if err != nil {
			return nil, err
		}
		return &entry{published: &p, tags: []cacheTag{tagOf(changeOfPolicy)}}, nil
	})
	if err != nil {
		return Published{}, asOf, err
	}
	return *e.published, asOf, nil
}
