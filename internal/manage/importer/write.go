package importer

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/platform/postgres"
)

// cause marks the audit entries of an import.
const cause = "import"

var system = audit.Actor{Type: "system"}

// write leaves the businesses in use to the end, since their other changes wait from then on.
func (im *Import) write(ctx context.Context, created, extended []*business) error {
	queued := 0
	for _, b := range created {
		if err := im.queueBusiness(b); err != nil {
			return err
		}
		queued += len(b.people)
		if queued < batchSize {
			continue
		}
		if err := im.tx.Flush(ctx); err != nil {
			return fmt.Errorf("storing the new businesses: %w", err)
		}
		im.Progress(queued)
		queued = 0
	}
	for _, b := range extended {
		if err := im.addNewcomers(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

// queueBusiness queues the statements that create a business, its members and its audit log.
func (im *Import) queueBusiness(b *business) error {
	insertBusiness := postgres.Statement(`insert into postern.businesses (id, name, plan) values ($1, $2, nullif($3, ''))`, b.id, b.name, b.plan)
	insertMembers, records := im.memberStatements(b, b.people)
	created := audit.Event{
		Action:   audit.BusinessCreated,
		Entity:   audit.Business,
		EntityID: string(b.id),
		Details:  audit.Details{Name: b.name, To: b.plan, Cause: cause},
	}
	records = slices.Insert(records, 0, audit.Record{Actor: system, Event: created})
	insertEntries, err := audit.Begin(b.id, im.now, records, batchSize)
	if err != nil {
		return err
	}
	im.tx.Queue(b.id, slices.Concat([]*postgres.Queued{insertBusiness}, insertMembers, insertEntries)...)
	return nil
}

// lock makes the import the business's only writer, and then reads its states afresh.
func (im *Import) lock(ctx context.Context, b *business) (*manage.Op, error) {
	tx, err := im.tx.In(ctx, b.id)
	if err != nil {
		return nil, err
	}
	if err := tx.Lock(ctx); err != nil {
		return nil, fmt.Errorf("locking the business: %w", err)
	}
	if err := postgres.Batch(ctx, tx, b.readStates()); err != nil {
		return nil, fmt.Errorf("reading the present members: %w", err)
	}
	return manage.Offline(tx, im.Pack, im.now), nil
}

// addNewcomers adds to a business that is here already. It validates again, now that the business cannot change.
func (im *Import) addNewcomers(ctx context.Context, b *business) error {
	op, err := im.lock(ctx, b)
	if err != nil {
		return err
	}
	var again Report
	people := b.newcomers(im.Pack, &again)
	if err := b.validateNewcomers(ctx, op, people, &again); err != nil {
		return err
	}
	if again.Faults != nil {
		im.report.Faults = again.Faults
		return errRollBack
	}
	for batch := range slices.Chunk(people, batchSize) {
		statements, records := im.memberStatements(b, batch)
		if err := postgres.Batch(ctx, op.Tx, statements...); err != nil {
			return fmt.Errorf("storing the members: %w", err)
		}
		if _, err := audit.AppendAll(ctx, op.Tx, records...); err != nil {
			return err
		}
		if err := keyring.ReconcileImported(ctx, op, userIDs(batch)); err != nil {
			return err
		}
		im.Progress(len(batch))
	}
	return nil
}

// memberStatements returns the statements that make people members, one for each batch, and their audit records.
func (im *Import) memberStatements(b *business, people []person) (statements []*postgres.Queued, records []audit.Record) {
	state := membership.InitialState{Locale: notify.DefaultLocale}
	for batch := range slices.Chunk(people, batchSize) {
		newcomers := make([]membership.Newcomer, len(batch))
		for i, p := range batch {
			expiry := membership.ExpiryFor(im.Pack, p.role, nil, im.now.UTC())
			newcomers[i] = membership.Newcomer{UserID: p.userID, Email: p.email, Role: p.role, ExpiresAt: expiry}
			records = append(records, audit.Record{Actor: system, Event: newcomers[i].AddedEvent(cause)})
		}
		statements = append(statements, membership.Insert(b.id, state, newcomers...))
	}
	return statements, records
}
