package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Release 1 stored the apostrophes of Auth0's export: in Auth0 ids, with which nobody can sign in, in addresses,
// and in businesses' names, from which their ids were derived. This file mends that when the rows come again.

// mendCause marks the audit entries of such a repair.
const mendCause = "import_mended"

// findMisread finds the businesses and the users that were stored with an apostrophe for these rows.
func (im *Import) findMisread(ctx context.Context, companies []*company) error {
	twins, err := im.misnamedTwins(ctx, companies)
	if err != nil {
		return err
	}
	var people []*person
	for _, c := range companies {
		if _, hasTwin := twins[c]; c.Present || hasTwin {
			for i := range c.people {
				people = append(people, &c.people[i])
			}
		}
	}
	for some := range slices.Chunk(people, chunk) {
		if err := im.findMisreadUsers(ctx, some); err != nil {
			return err
		}
	}
	for c, twin := range twins {
		if err := im.adopt(ctx, c, twin); err != nil {
			return err
		}
	}
	return nil
}

// misnamedTwins looks, for each business that seems new, for one whose id came from the same name after an apostrophe.
func (im *Import) misnamedTwins(ctx context.Context, companies []*company) (map[*company]postgres.BusinessMatch, error) {
	byTwinID := map[ident.BusinessID]*company{}
	var ids []ident.BusinessID
	for _, c := range companies {
		if c.byName && !c.Present && !c.Deleted {
			id := idFromName(apostrophe + c.name)
			ids = append(ids, id)
			byTwinID[id] = c
		}
	}
	found, err := im.DB.BusinessesLike(ctx, ids, make([]string, len(ids)))
	if err != nil {
		return nil, fmt.Errorf("looking for businesses of an earlier import: %w", err)
	}
	twins := map[*company]postgres.BusinessMatch{}
	for _, twin := range found {
		if twin.Present || twin.Deleted {
			twins[byTwinID[twin.ID]] = twin
		}
	}
	return twins, nil
}

func (im *Import) findMisreadUsers(ctx context.Context, people []*person) error {
	auth0IDs := make([]string, len(people))
	for i, p := range people {
		auth0IDs[i] = apostrophe + p.auth0ID
	}
	found, err := im.DB.LookupUsers(ctx, nil, auth0IDs)
	if err != nil {
		return fmt.Errorf("looking for users of an earlier import: %w", err)
	}
	userIDs := map[string]string{}
	for _, facts := range found {
		var user struct {
			UserID  string `json:"user_id"`
			Auth0ID string `json:"auth0_id"`
		}
		if err := json.Unmarshal(facts, &user); err != nil {
			return fmt.Errorf("reading a user: %w", err)
		}
		userIDs[strings.TrimPrefix(user.Auth0ID, apostrophe)] = user.UserID
	}
	for _, p := range people {
		p.misreadID = userIDs[p.auth0ID]
	}
	return nil
}

// adopt takes the twin for the file's business, so that it keeps its id. A like name
// is no proof: it must have misread members from these rows, or have been mended before.
func (im *Import) adopt(ctx context.Context, c *company, twin postgres.BusinessMatch) error {
	tx, err := im.span.In(ctx, twin.ID)
	if err != nil {
		return err
	}
	var same bool
	err = tx.QueryRow(ctx, `
		select exists (select from postern.members where user_id::text = any($1))
			or exists (select from postern.audit_entries where action = any($2) and details ->> 'cause' = $3)`,
		misreadIDs(c.people), []audit.Action{audit.BusinessUpdated, audit.MemberRemoved}, mendCause).Scan(&same)
	if err != nil {
		return fmt.Errorf("comparing %q with an earlier import: %w", c.name, err)
	}
	if same {
		c.id = twin.ID
		c.BusinessMatch = twin
	}
	return nil
}

func misreadIDs(people []person) []string {
	ids := make([]string, len(people))
	for i, p := range people {
		ids[i] = p.misreadID
	}
	return ids
}

// mendAll runs before the rows are judged, which then find these people to be members already.
func (im *Import) mendAll(ctx context.Context, companies []*company) error {
	locked := 0
	for _, c := range companies {
		if !c.Present || !slices.ContainsFunc(c.people, func(p person) bool { return p.misreadID != "" }) {
			continue
		}
		im.span.Queue(c.id, c.readStandings())
		if err := im.span.Flush(ctx); err != nil {
			return err
		}
		if !slices.ContainsFunc(c.standings, func(s standing) bool { return s.Misread }) {
			continue
		}
		if locked == mostGrown {
			return errors.New("it mends more than the limit of 2,000 businesses that are here already: split the file")
		}
		locked++
		if err := im.mend(ctx, c); err != nil {
			return fmt.Errorf("mending %q: %w", c.name, err)
		}
	}
	return nil
}

func (im *Import) mend(ctx context.Context, c *company) error {
	tx, err := im.span.In(ctx, c.id)
	if err != nil {
		return err
	}
	if err := tx.Lock(ctx); err != nil {
		return err
	}
	if err := postgres.Batch(ctx, tx, c.readStandings()); err != nil {
		return err
	}
	op := manage.Offline(tx, im.Pack, im.now)
	if err := im.mendName(ctx, op, c); err != nil {
		return err
	}
	var mended []person
	for i, p := range c.people {
		switch s := c.standings[i]; {
		case !s.Misread:
		case s.Role != "" || s.Removed:
			im.report.Notes.add(p.line, "%q also has the member %s, with an apostrophe before the Auth0 id, who cannot sign in: remove that one", c.name, p.misreadID)
		case s.HasReason:
			// The reason is encrypted for one user id, and an import has no data key.
			im.report.Faults.add(p.line, "the member %s, with an apostrophe before the Auth0 id, is suspended with a reason that cannot be carried over: "+
				"leave the row out, or suspend them anew with none", p.misreadID)
		default:
			if err := mendMember(ctx, op, p); err != nil {
				return err
			}
			mended = append(mended, p)
		}
	}
	im.report.Mended += len(mended)
	return keyring.ReconcileImported(ctx, op, userIDs(mended))
}

func (im *Import) mendName(ctx context.Context, op *manage.Op, c *company) error {
	if tidyName(c.StoredName) != apostrophe+c.name {
		return nil
	}
	if _, err := op.Exec(ctx, `update postern.businesses set name = $1`, c.name); err != nil {
		return err
	}
	im.report.Notes.add(c.line, "the business %q (%s) is renamed to %q", c.StoredName, c.id, c.name)
	c.StoredName = c.name
	return op.Record(ctx, audit.BusinessUpdated, audit.Business, string(c.id), audit.Details{Name: c.name, Fields: []string{"name"}, Cause: mendCause})
}

// mendMember moves a membership to the right user as it stands, with all that was granted or revoked since: the file may be older.
func mendMember(ctx context.Context, op *manage.Op, p person) error {
	var role string
	err := op.QueryRow(ctx, `
		insert into postern.members
		select (jsonb_populate_record(m, jsonb_build_object('user_id', $2::text, 'email', $3::text))).* from postern.members m where user_id = $1
		returning role`, p.misreadID, p.userID, p.email).Scan(&role)
	if err != nil {
		return err
	}
	err = postgres.Batch(ctx, op.Tx,
		postgres.Statement(`update postern.overrides set user_id = $2 where user_id = $1`, p.misreadID, p.userID),
		postgres.Statement(`update postern.group_members set user_id = $2 where user_id = $1`, p.misreadID, p.userID),
		postgres.Statement(`update postern.grants set user_id = $2 where user_id = $1`, p.misreadID, p.userID),
		postgres.Statement(`update postern.resources set owner_id = $2 where owner_id = $1`, p.misreadID, p.userID),
		postgres.Statement(`delete from postern.members where user_id = $1`, p.misreadID))
	if err != nil {
		return err
	}
	if err := op.Record(ctx, audit.MemberRemoved, audit.Member, p.misreadID, audit.Details{Role: role, To: p.userID, Cause: mendCause}); err != nil {
		return err
	}
	return op.Record(ctx, audit.MemberAdded, audit.Member, p.userID, audit.Details{Role: role, From: p.misreadID, Cause: mendCause})
}
