package importer

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	// batchSize is the rows of one statement or round trip.
	batchSize = 2000
	// maxLockedBusinesses keeps the businesses' locks well within Postgres's table of them.
	maxLockedBusinesses = 2000
)

// Report says what an import did, or would do. With any fault it did nothing.
type Report struct {
	Businesses, Members int
	// RowsKept needed no change, or were left as Postern has them.
	RowsKept int
	// Mended members had been stored with an apostrophe before their Auth0 id.
	Mended        int
	Faults, Notes Remarks
	// IDs has every business of the file, so that the app can learn those that were derived.
	IDs []NamedID
}

// NamedID is a business's name in the file, and its id.
type NamedID struct {
	Business string           `json:"business"`
	ID       ident.BusinessID `json:"business_id"`
}

// Import is one run.
type Import struct {
	DB     *postgres.DB
	Pack   *pack.Pack
	DryRun bool
	// Progress is told of each further number of rows that have been dealt with.
	Progress func(rows int)

	tx     *postgres.MultiTenantTx
	now    time.Time
	report Report
}

var errRollBack = errors.New("nothing is to be written")

// Run judges every row, and then writes them all in one transaction.
func (im *Import) Run(ctx context.Context, sheet *Sheet) (Report, error) {
	im.report = Report{Faults: slices.Clone(sheet.Faults), Notes: slices.Clone(sheet.Notes)}
	businesses := groupByBusiness(sheet.Rows, im.Pack, &im.report)
	err := im.DB.MultiTenantTx(ctx, func(span *postgres.MultiTenantTx) error {
		im.tx = span
		if err := im.identify(ctx, businesses); err != nil {
			return err
		}
		if err := im.findMisread(ctx, businesses); err != nil {
			return err
		}
		if err := im.repairAll(ctx, businesses); err != nil {
			return err
		}
		created, extended, err := im.validate(ctx, businesses)
		if err != nil {
			return err
		} else if im.DryRun || im.report.Faults != nil {
			return errRollBack
		}
		return im.write(ctx, created, extended)
	})
	if errors.Is(err, errRollBack) {
		err = nil
	} else if postgres.Violates(err, "businesses_pkey") {
		err = errors.New("one of the businesses was made by someone else meanwhile: run this again")
	}
	im.report.RowsKept -= im.report.Mended // They were judged after they were mended.
	im.report.Faults, im.report.Notes = im.report.Faults.inOrder(), im.report.Notes.inOrder()
	return im.report, err
}

// identify finds the businesses and gives each person their id.
func (im *Import) identify(ctx context.Context, businesses []*business) error {
	tx, err := im.tx.In(ctx, postgres.Operators)
	if err != nil {
		return err
	}
	var alone bool
	err = tx.QueryRow(ctx, `select pg_try_advisory_xact_lock(hashtextextended('postern import', 0)), clock_timestamp()`).Scan(&alone, &im.now)
	if err != nil {
		return err
	} else if !alone {
		return errors.New("another import is running: run this again when it has ended")
	}
	var people []*person
	var ids []ident.BusinessID
	var names []string
	byID := map[ident.BusinessID]*business{}
	for _, b := range businesses {
		ids, names, byID[b.id] = append(ids, b.id), append(names, b.name), b
		for i := range b.people {
			people = append(people, &b.people[i])
		}
	}
	found, err := im.DB.BusinessesLike(ctx, ids, names)
	if err != nil {
		return err
	}
	for _, likeness := range found {
		byID[likeness.ID].BusinessMatch = likeness
	}
	for some := range slices.Chunk(people, batchSize) {
		auth0IDs := make([]string, len(some))
		for i, p := range some {
			auth0IDs[i] = p.auth0ID
		}
		userIDs, err := postgres.Column[string](ctx, tx, `select postern.ensure_user(id) from unnest($1::text[]) with ordinality sent (id, n) order by n`, auth0IDs)
		if err != nil {
			return err
		}
		for i, p := range some {
			p.userID = userIDs[i]
		}
	}
	return nil
}
