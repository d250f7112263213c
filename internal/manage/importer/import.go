package importer

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	// chunk is the rows of one statement or round trip.
	chunk = 2000
	// mostGrown keeps the businesses' locks well within Postgres's table of them.
	mostGrown = 2000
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

	span   *postgres.MultiTenantTx
	now    time.Time
	report Report
}

var errRollBack = errors.New("nothing is to be written")

// Run judges every row, and then writes them all in one transaction.
func (im *Import) Run(ctx context.Context, sheet *Sheet) (Report, error) {
	im.report = Report{Faults: slices.Clone(sheet.Faults), Notes: slices.Clone(sheet.Notes)}
	companies := gather(sheet.Rows, im.Pack, &im.report)
	err := im.DB.MultiTenantTx(ctx, func(span *postgres.MultiTenantTx) error {
		im.span = span
		if err := im.identify(ctx, companies); err != nil {
			return err
		}
		if err := im.findMisread(ctx, companies); err != nil {
			return err
		}
		if err := im.mendAll(ctx, companies); err != nil {
			return err
		}
		founded, grown, err := im.judge(ctx, companies)
		if err != nil {
			return err
		} else if im.DryRun || im.report.Faults != nil {
			return errRollBack
		}
		return im.write(ctx, founded, grown)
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
func (im *Import) identify(ctx context.Context, companies []*company) error {
	tx, err := im.span.In(ctx, postgres.Operators)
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
	byID := map[ident.BusinessID]*company{}
	for _, c := range companies {
		ids, names, byID[c.id] = append(ids, c.id), append(names, c.name), c
		for i := range c.people {
			people = append(people, &c.people[i])
		}
	}
	found, err := im.DB.BusinessesLike(ctx, ids, names)
	if err != nil {
		return err
	}
	for _, likeness := range found {
		byID[likeness.ID].BusinessMatch = likeness
	}
	for some := range slices.Chunk(people, chunk) {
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

// judge finds the businesses to make, and those to add to. It locks none.
func (im *Import) judge(ctx context.Context, companies []*company) (founded, grown []*company, _ error) {
	r := &im.report
	for some := range slices.Chunk(companies, chunk) {
		for _, c := range some {
			if c.Present {
				im.span.Queue(c.id, c.readStandings())
			}
		}
		if err := im.span.Flush(ctx); err != nil {
			return nil, nil, err
		}
	}
	for _, c := range companies {
		switch r.IDs = append(r.IDs, NamedID{c.name, c.id}); {
		case c.Deleted:
			r.Notes.add(c.line, "%q was deleted, and is not brought back: to make it anew, give it a new business id", c.name)
			r.RowsKept += len(c.people)
		case c.Present:
			joining := c.newcomers(im.Pack, r)
			if im.Progress(len(c.people) - len(joining)); joining == nil {
				continue
			} else if len(grown) == mostGrown {
				return nil, nil, errors.New("it adds to more than the limit of 2,000 businesses that are here already: split the file")
			}
			tx, err := im.span.In(ctx, c.id)
			if err == nil {
				err = c.judgeGrowth(ctx, manage.Offline(tx, im.Pack, im.now), joining, r)
			}
			if err != nil {
				return nil, nil, err
			}
			grown, r.Members = append(grown, c), r.Members+len(joining)
		default:
			c.judgeNew(im.Pack, r)
			founded, r.Businesses, r.Members = append(founded, c), r.Businesses+1, r.Members+len(c.people)
		}
	}
	return founded, grown, nil
}

// write leaves the businesses in use to the end, since their other changes wait from then on.
func (im *Import) write(ctx context.Context, founded, grown []*company) error {
	queued := 0
	for _, c := range founded {
		statements, records := im.joining(c, c.people)
		created := audit.Event{Action: audit.BusinessCreated, Entity: audit.Business, EntityID: string(c.id), Details: audit.Details{Name: c.name, To: c.plan, Cause: cause}}
		trail, err := audit.Begin(c.id, im.now, slices.Insert(records, 0, audit.Record{Actor: system, Event: created}), chunk)
		if err != nil {
			return err
		}
		business := postgres.Statement(`insert into postern.businesses (id, name, plan) values ($1, $2, nullif($3, ''))`, c.id, c.name, c.plan)
		im.span.Queue(c.id, slices.Concat([]*postgres.Queued{business}, statements, trail)...)
		if queued += len(c.people); queued >= chunk {
			if err := im.span.Flush(ctx); err != nil {
				return err
			}
			im.Progress(queued)
			queued = 0
		}
	}
	for _, c := range grown {
		if err := im.grow(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// grow judges again, now that the business cannot change.
func (im *Import) grow(ctx context.Context, c *company) error {
	tx, err := im.span.In(ctx, c.id)
	if err == nil {
		err = tx.Lock(ctx)
	}
	if err == nil {
		err = postgres.Batch(ctx, tx, c.readStandings())
	}
	if err != nil {
		return err
	}
	op, again := manage.Offline(tx, im.Pack, im.now), Report{}
	people := c.newcomers(im.Pack, &again)
	if err := c.judgeGrowth(ctx, op, people, &again); err != nil {
		return err
	} else if im.report.Faults = again.Faults; again.Faults != nil {
		return errRollBack
	}
	for some := range slices.Chunk(people, chunk) {
		statements, records := im.joining(c, some)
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

// joining is the statements that make people members, and what the trail is to say.
func (im *Import) joining(c *company, people []person) (statements []*postgres.Queued, records []audit.Record) {
	for some := range slices.Chunk(people, chunk) {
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
			select $1, * from unnest($2::uuid[], $3::text[], $4::text[], $5::timestamptz[])`, c.id, ids, emails, roles, expiries))
	}
	return statements, records
}
