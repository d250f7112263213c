package importer

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/postgres"
)

// validateNew settles who owns a business that is not here yet.
func (b *business) validateNew(pk *pack.Pack, r *Report) {
	if b.incomplete {
		return
	}
	if b.byName && b.Namesake != "" {
		r.Faults.add(b.line, "a business named %q is here already: to add to it, give the business id %s; for another, give a new one", b.name, b.Namesake)
		return
	}
	if only := &b.people[0]; len(b.people) == 1 && only.role != pk.OwnerRole {
		if only.role != "" {
			r.Notes.add(only.line, "as the only person in %q, %s becomes its %s", b.name, only.email, pk.OwnerRole)
		}
		only.role = pk.OwnerRole
	}
	switch owners := ownersAmong(b.people, pk); {
	case owners == 0:
		r.Faults.add(b.line, "%q has no owner: if its %d people are one business, give one the role %s; if not, give each business its id", b.name, len(b.people), pk.OwnerRole)
	case owners > 1 && b.byName:
		r.Faults.add(b.line, "%q has %d owners, and may be several businesses of one name: give each business its id. For one, %s will do", b.name, owners, b.id)
	case b.Namesake != "":
		r.Notes.add(b.line, "another business named %q is here already, with the id %s", b.name, b.Namesake)
	}
	checkSeats(b.people, pk.Plans[pk.PlanName(b.plan)].Seats, nil, r)
}

func ownersAmong(people []person, pk *pack.Pack) (n int) {
	for _, p := range people {
		if p.role == pk.OwnerRole {
			n++
		}
	}
	return n
}

// memberState is what a business has had to do with one person.
type memberState struct {
	Role    string // empty for one who is no member
	Removed bool
	// Misread says that they are a member with an apostrophe before their Auth0 id, and HasReason that this one is suspended with a reason.
	Misread, HasReason bool
}

// readStates is the statement that fills in c.standings.
func (b *business) readStates() *postgres.Queued {
	return postgres.Into(&b.states, `
		select coalesce((select role from postern.members where user_id = id::uuid), ''),
			(select true from postern.audit_entries where entity_id = id and action = any($2) limit 1) is not null
				or misread_id <> '' and (select true from postern.audit_entries where entity_id = misread_id and action = any($2) limit 1) is not null,
			misread.user_id is not null, misread.sealed_reason is not null
		from unnest($1::text[], $3::text[]) with ordinality sent (id, misread_id, n)
		left join lateral (select user_id, sealed_reason from postern.members where user_id = nullif(misread_id, '')::uuid offset 0) misread on true
		order by n`, userIDs(b.people), []audit.Action{audit.MemberRemoved, audit.MemberLeft}, misreadIDs(b.people))
}

func userIDs(people []person) []string {
	ids := make([]string, len(people))
	for i, p := range people {
		ids[i] = p.userID
	}
	return ids
}

// newcomers are those who are to join a business that is here. An import never changes a membership,
// and never brings back someone who was removed: the file may be older than what was done since.
func (b *business) newcomers(pk *pack.Pack, r *Report) (joining []person) {
	for i, p := range b.people {
		switch s := b.states[i]; {
		case s.Role == "" && !s.Removed:
			joining = append(joining, p)
			continue
		case s.Role == "":
			r.Notes.add(p.line, "%s has left %q or was removed, and is not brought back: invite them", p.email, b.name)
		case p.role != "" && p.role != s.Role && (len(b.people) > 1 || s.Role != pk.OwnerRole):
			r.Notes.add(p.line, "%s stays %s in %q: an import changes no role", p.email, s.Role, b.name)
		}
		r.RowsKept++
	}
	return joining
}

// validateNewcomers checks that the newcomers belong in this business, and that it has seats for them.
func (b *business) validateNewcomers(ctx context.Context, op *manage.Op, joining []person, r *Report) error {
	switch {
	case tidyName(b.StoredName) != b.name:
		r.Faults.add(b.line, "the business %s is named %q: to add to it, give that name and that id; for another business, give a new id", b.id, b.StoredName)
		return nil
	case b.byName && ownersAmong(joining, op.Pack) > 0:
		r.Faults.add(b.line, "a business named %q is here already, with another owner: to add to it, give the business id %s; for another, give a new one", b.name, b.id)
		return nil
	}
	r.Notes.add(b.line, "%d more for %q (%s), which is here already", len(joining), b.name, b.id)
	seats, err := seat.Count(ctx, op)
	limits, used := map[string]int{}, map[string]int{}
	for name, use := range seats {
		if used[name] = use.Used; use.Limit != nil {
			limits[name] = *use.Limit
		}
	}
	checkSeats(joining, limits, used, r)
	return err
}

// checkSeats also refuses a person who has no role to take a seat with.
func checkSeats(joining []person, limits, used map[string]int, r *Report) {
	added := map[string]int{}
	for _, p := range joining {
		if p.role == "" {
			r.Faults.add(p.line, "the role is empty: only the one person in a new business needs none")
			continue
		}
		for _, name := range [...]string{p.role, pack.TotalSeats} {
			added[name]++
			if limit, limited := limits[name]; limited && used[name]+added[name] > limit {
				r.Faults.add(p.line, "the plan's limit of seats for %q is %d: choose another plan, or leave the row out", name, limit)
				break
			}
		}
	}
}

// validate finds the businesses to make, and those to add to. It locks none.
func (im *Import) validate(ctx context.Context, businesses []*business) (created, extended []*business, _ error) {
	r := &im.report
	for some := range slices.Chunk(businesses, batchSize) {
		for _, b := range some {
			if b.Present {
				im.tx.Queue(b.id, b.readStates())
			}
		}
		if err := im.tx.Flush(ctx); err != nil {
			return nil, nil, err
		}
	}
	for _, b := range businesses {
		switch r.IDs = append(r.IDs, NamedID{b.name, b.id}); {
		case b.Deleted:
			r.Notes.add(b.line, "%q was deleted, and is not brought back: to make it anew, give it a new business id", b.name)
			r.RowsKept += len(b.people)
		case b.Present:
			joining := b.newcomers(im.Pack, r)
			if im.Progress(len(b.people) - len(joining)); joining == nil {
				continue
			} else if len(extended) == maxLockedBusinesses {
				return nil, nil, errors.New("it adds to more than the limit of 2,000 businesses that are here already: split the file")
			}
			tx, err := im.tx.In(ctx, b.id)
			if err == nil {
				err = b.validateNewcomers(ctx, manage.Offline(tx, im.Pack, im.now), joining, r)
			}
			if err != nil {
				return nil, nil, err
			}
			extended, r.Members = append(extended, b), r.Members+len(joining)
		default:
			b.validateNew(im.Pack, r)
			created, r.Businesses, r.Members = append(created, b), r.Businesses+1, r.Members+len(b.people)
		}
	}
	return created, extended, nil
}
