package importer

import (
	"context"
	"slices"
	"time"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/platform/postgres"
)

// write leaves the businesses in use to the end, since their other changes wait from then on.
func (im *Import) write(ctx context.Context, created, extended []*business) error {
	queued := 0
	for _, b := range created {
		statements, records := im.memberStatements(b, b.people)
		created := audit.Event{Action: audit.BusinessCreated, Entity: audit.Business, EntityID: string(b.id), Details: audit.Details{Name: b.name, To: b.plan, Cause: cause}}
		trail, err := audit.Begin(b.id, im.now, slices.Insert(records, 0, audit.Record{Actor: system, Event: created}), batchSize)
		if err != nil {
			return err
		}
		business := postgres.Statement(`insert into postern.businesses (id, name, plan) values ($1, $2, nullif($3, ''))`, b.id, b.name, b.plan)
		im.tx.Queue(b.id, slices.Concat([]*postgres.Queued{business}, statements, trail)...)
		if queued += len(b.people); queued >= batchSize {
			if err := im.tx.Flush(ctx); err != nil {
				return err
			}
			im.Progress(queued)
			queued = 0
		}
	}
	for _, b := range extended {
		if err := im.addNewcomers(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

// addNewcomers judges again, now that the business cannot change.
func (im *Import) addNewcomers(ctx context.Context, b *business) error {
	tx, err := im.tx.In(ctx, b.id)
	if err == nil {
		err = tx.Lock(ctx)
	}
	if err == nil {
		err = postgres.Batch(ctx, tx, b.readStates())
	}
	if err != nil {
		return err
	}
	op, again := manage.Offline(tx, im.Pack, im.now), Report{}
	people := b.newcomers(im.Pack, &again)
	if err := b.validateNewcomers(ctx, op, people, &again); err != nil {
		return err
	} else if im.report.Faults = again.Faults; again.Faults != nil {
		return errRollBack
	}
	for some := range slices.Chunk(people, batchSize) {
		statements, records := im.memberStatements(b, some)
		if err := postgres.Batch(ctx, tx, statements...); err != nil {
			return err
		}
		if _, err := audit.AppendAll(ctx, tx, records...); err != nil {
			return err
		}
		if err := keyring.ReconcileImported(ctx, op, userIDs(some)); err != nil {
			return err
		}
		im.Progress(len(some))
	}
	return nil
}

const cause = "import"

var system = audit.Actor{Type: "system"}

// memberStatements is the statements that make people members, and what the trail is to say.
func (im *Import) memberStatements(b *business, people []person) (statements []*postgres.Queued, records []audit.Record) {
	for some := range slices.Chunk(people, batchSize) {
		var ids, emails, roles []string
		var expiries []*time.Time
		for _, p := range some {
			var expiry *time.Time
			if length := im.Pack.Roles[p.role].ExpiresAfter; length > 0 {
				expiry = new(im.now.Add(length).UTC())
			}
			ids, emails, roles, expiries = append(ids, p.userID), append(emails, p.email), append(roles, p.role), append(expiries, expiry)
			records = append(records, audit.Record{Actor: system, Event: audit.Event{
				Action: audit.MemberAdded, Entity: audit.Member, EntityID: p.userID, Details: audit.Details{Role: p.role, ExpiresAt: expiry, Cause: cause},
			}})
		}
		statements = append(statements, postgres.Statement(`
			insert into postern.members (business_id, user_id, email, role, expires_at)
			select $1, * from unnest($2::uuid[], $3::text[], $4::text[], $5::timestamptz[])`, b.id, ids, emails, roles, expiries))
	}
	return statements, records
}
