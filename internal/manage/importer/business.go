package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/mail"
	"github.com/postern/postern/internal/platform/postgres"
)

// nameSpace turns a name into the id of a business that the file gives none. It is how a
// repeated import finds that business again, whatever it is called by then, so it can never change.
var nameSpace = uuid.MustParse("5d1f0a52-7c3e-4b8a-9f64-2e8b6c1d7a90")

func idFromName(name string) ident.BusinessID {
	return ident.BusinessID(uuid.NewSHA1(nameSpace, []byte(foldCase(name))).String())
}

// business is the rows of one business.
type business struct {
	line       int // of its first row
	id         ident.BusinessID
	name, plan string
	byName     bool
	// incomplete says that one of its rows was bad, so that what it lacks may only be that row.
	incomplete bool
	people     []person
	states     []memberState // one for each of the people
	postgres.BusinessMatch
}

type person struct {
	line                 int
	auth0ID, email, role string
	userID               string
	// misreadID is the user who was stored with an apostrophe before this Auth0 id, if there is one.
	misreadID string
}

// groupByBusiness checks each row, and sorts them into businesses. It goes on after a bad row, so that the report has every fault.
func groupByBusiness(rows []Row, pk *pack.Pack, r *Report) []*business {
	g := grouping{pack: pk, byID: map[ident.BusinessID]*business{}, lineWithID: map[string]int{}, members: map[memberKey]person{}}
	for i := range rows {
		if err := g.add(&rows[i]); err != nil {
			r.Faults.add(rows[i].Line, "%s", strings.ReplaceAll(err.Error(), "\n", "; "))
		}
	}
	for _, b := range g.businesses {
		line := g.lineWithID[foldCase(b.name)]
		if !b.byName || line == 0 {
			continue
		}
		b.incomplete = true
		for _, p := range b.people {
			r.Faults.add(p.line, "it has no business id, and line %d gives one for a business of that name", line)
		}
	}
	return g.businesses
}

// grouping is the businesses of the rows that have been read so far.
type grouping struct {
	pack       *pack.Pack
	businesses []*business // in the order of the file
	byID       map[ident.BusinessID]*business
	// lineWithID has, for a name in folded case, the last line that gives it an id.
	lineWithID map[string]int
	members    map[memberKey]person
}

type memberKey struct {
	business ident.BusinessID
	auth0ID  string
}

// add puts a row's person in their business. Its error has all that is wrong with the row's cells.
func (g *grouping) add(row *Row) error {
	named, businessErr := businessOf(row, g.pack)
	if businessErr == nil {
		g.register(named)
	}
	p, personErr := personOf(row, g.pack)
	b := g.byID[named.id]
	if businessErr != nil || personErr != nil {
		if b != nil {
			b.incomplete = true
		}
		return errors.Join(businessErr, personErr)
	}
	if err := g.addPerson(b, named, p); err != nil {
		b.incomplete = true
		return err
	}
	return nil
}

// register remembers a business as one row names it. The first row's spelling counts.
func (g *grouping) register(named *business) {
	if g.byID[named.id] == nil {
		g.byID[named.id] = named
		g.businesses = append(g.businesses, named)
	}
	if !named.byName {
		g.lineWithID[foldCase(named.name)] = named.line
	}
}

// addPerson fails if the row disagrees with an earlier one. A mere repetition is dropped.
func (g *grouping) addPerson(b, named *business, p person) error {
	if err := b.merge(named); err != nil {
		return err
	}
	key := memberKey{business: b.id, auth0ID: p.auth0ID}
	earlier, repeated := g.members[key]
	if !repeated {
		g.members[key] = p
		b.people = append(b.people, p)
		return nil
	}
	if earlier.role != p.role || earlier.email != p.email {
		return fmt.Errorf("line %d has the same person in the same business, with another role or address", earlier.line)
	}
	return nil
}

func tidyName(name string) string { return norm.NFC.String(strings.Join(strings.Fields(name), " ")) }

func foldCase(name string) string { return cases.Fold().String(name) }

// businessOf reports every bad cell at once. It returns what it could read with them, so that the row still finds its business.
func businessOf(row *Row, pk *pack.Pack) (*business, error) {
	b := &business{line: row.Line, plan: row.Cells[plan], byName: row.Cells[businessID] == ""}
	var badName, badID error
	b.name, badName = field.Name("the business", tidyName(row.Cells[businessName]))
	if b.byName && slices.Contains([]string{"NULL", `\N`, "#N/A"}, b.name) {
		badName = fmt.Errorf("the business is %s, which an export writes for none", b.name)
	}
	if b.byName {
		b.id = idFromName(b.name)
	} else if id, err := uuid.Parse(row.Cells[businessID]); err == nil && id != uuid.Nil {
		b.id = ident.BusinessID(id.String())
	} else {
		badID = fmt.Errorf("the business id %.60q is not a UUID", row.Cells[businessID])
	}
	return b, errors.Join(badName, badID, team.CheckPlan(pk, b.plan))
}

// merge takes the plan from a later row of the business.
// It refuses to guess whether two spellings are one business: a wrong guess would let strangers in.
func (b *business) merge(other *business) error {
	b.plan = cmp.Or(b.plan, other.plan)
	switch {
	case b.name != other.name && b.byName:
		return fmt.Errorf("line %d spells the business %q: spell them alike, or give each its business id", b.line, b.name)
	case b.name != other.name:
		return fmt.Errorf("line %d gives that business id to %q", b.line, b.name)
	case other.plan != "" && other.plan != b.plan:
		return fmt.Errorf("an earlier line gives the business the plan %q", b.plan)
	}
	return nil
}

// personOf reports every bad cell at once.
func personOf(row *Row, pk *pack.Pack) (person, error) {
	p := person{line: row.Line, auth0ID: row.Cells[auth0ID], role: roleOf(row.Cells[role], pk)}
	var badEmail, badID, badRole error
	p.email, badEmail = mail.ParseAddress(row.Cells[email])
	if badEmail != nil {
		badEmail = fmt.Errorf("the email %.80q: %w", row.Cells[email], badEmail)
	}
	// The form is asked for here, and not in /v1, to catch a column of the app's own ids.
	if !authn.ValidAuth0ID(p.auth0ID) || !auth0.LooksLikeID(p.auth0ID) {
		badID = fmt.Errorf("the Auth0 id %.80q is not the `sub` of a token, such as auth0|64f1c2", p.auth0ID)
	}
	if p.role != "" {
		badRole = team.CheckRole(pk, p.role)
	}
	return p, errors.Join(badEmail, badID, badRole)
}

// roleOf also takes a role's title, and any letter case, where that fits only one.
func roleOf(cell string, pk *pack.Pack) string {
	if _, exact := pk.Roles[cell]; exact || cell == "" {
		return cell
	}
	var fitting []string
	for _, name := range pk.RoleNames() {
		if bare(name) == bare(cell) || bare(pk.RoleTitle(name)) == bare(cell) {
			fitting = append(fitting, name)
		}
	}
	if len(fitting) == 1 {
		return fitting[0]
	}
	return cell
}
