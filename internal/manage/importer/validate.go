package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/postgres"
)

// validateNew decides who owns a business that is not here yet, and checks its seats.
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

// readStates is the statement that fills in b.states.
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
		s := b.states[i]
		if s.Role == "" && !s.Removed {
			joining = append(joining, p)
			continue
		}
		asksForOtherRole := p.role != "" && p.role != s.Role
		isSoleOwner := len(b.people) == 1 && s.Role == pk.OwnerRole // An import makes them that, whatever their row says.
		switch {
		case s.Role == "":
			r.Notes.add(p.line, "%s has left %q or was removed, and is not brought back: invite them", p.email, b.name)
		case asksForOtherRole && !isSoleOwner:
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
	if err != nil {
		return err
	}
	limits := map[string]int{}
	used := map[string]int{}
	for name, usage := range seats {
		used[name] = usage.Used
		if usage.Limit != nil {
			limits[name] = *usage.Limit
		}
	}
	checkSeats(joining, limits, used, r)
	return nil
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

// validate finds the businesses to create, and those to add members to. It locks none.
func (im *Import) validate(ctx context.Context, businesses []*business) (created, extended []*business, _ error) {
	if err := im.readAllStates(ctx, businesses); err != nil {
		return nil, nil, err
	}
	r := &im.report
	for _, b := range businesses {
		r.IDs = append(r.IDs, NamedID{Business: b.name, ID: b.id})
		switch {
		case b.Deleted:
			r.Notes.add(b.line, "%q was deleted, and is not brought back: to make it anew, give it a new business id", b.name)
			r.RowsKept += len(b.people)
		case b.Present:
			joining := b.newcomers(im.Pack, r)
			im.Progress(len(b.people) - len(joining))
			if joining == nil {
				continue
			}
			if len(extended) == maxLockedBusinesses {
				return nil, nil, errors.New("it adds to more than the limit of 2,000 businesses that are here already: split the file")
			}
			tx, err := im.tx.In(ctx, b.id)
			if err != nil {
				return nil, nil, err
			}
			if err := b.validateNewcomers(ctx, manage.Offline(tx, im.Pack, im.now), joining, r); err != nil {
				return nil, nil, err
			}
			extended = append(extended, b)
			r.Members += len(joining)
		default:
			b.validateNew(im.Pack, r)
			created = append(created, b)
			r.Businesses++
			r.Members += len(b.people)
		}
	}
	return created, extended, nil
}

// readAllStates fills in the states of the businesses that are here already.
func (im *Import) readAllStates(ctx context.Context, businesses []*business) error {
	for batch := range slices.Chunk(businesses, batchSize) {
		for _, b := range batch {
			if b.Present {
				im.tx.Queue(b.id, b.readStates())
			}
		}
		if err := im.tx.Flush(ctx); err != nil {
			return fmt.Errorf("reading the present members: %w", err)
		}
	}
	return nil
}
