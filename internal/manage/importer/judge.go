package importer

import (
	"context"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/postgres"
)

// judgeNew settles who owns a business that is not here yet.
func (c *company) judgeNew(pk *pack.Pack, r *Report) {
	if c.incomplete {
		return
	}
	if c.byName && c.Namesake != "" {
		r.Faults.add(c.line, "a business named %q is here already: to add to it, give the business id %s; for another, give a new one", c.name, c.Namesake)
		return
	}
	if only := &c.people[0]; len(c.people) == 1 && only.role != pk.OwnerRole {
		if only.role != "" {
			r.Notes.add(only.line, "as the only person in %q, %s becomes its %s", c.name, only.email, pk.OwnerRole)
		}
		only.role = pk.OwnerRole
	}
	switch owners := ownersAmong(c.people, pk); {
	case owners == 0:
		r.Faults.add(c.line, "%q has no owner: if its %d people are one business, give one the role %s; if not, give each business its id", c.name, len(c.people), pk.OwnerRole)
	case owners > 1 && c.byName:
		r.Faults.add(c.line, "%q has %d owners, and may be several businesses of one name: give each business its id. For one, %s will do", c.name, owners, c.id)
	case c.Namesake != "":
		r.Notes.add(c.line, "another business named %q is here already, with the id %s", c.name, c.Namesake)
	}
	checkSeats(c.people, pk.Plans[pk.PlanName(c.plan)].Seats, nil, r)
}

func ownersAmong(people []person, pk *pack.Pack) (n int) {
	for _, p := range people {
		if p.role == pk.OwnerRole {
			n++
		}
	}
	return n
}

// standing is what a business has had to do with one person.
type standing struct {
	Role    string // empty for one who is no member
	Removed bool
	// Misread says that they are a member with an apostrophe before their Auth0 id, and HasReason that this one is suspended with a reason.
	Misread, HasReason bool
}

// readStandings is the statement that fills in c.standings.
func (c *company) readStandings() *postgres.Queued {
	return postgres.Into(&c.standings, `
		select coalesce((select role from postern.members where user_id = id::uuid), ''),
			(select true from postern.audit_entries where entity_id = id and action = any($2) limit 1) is not null
				or misread_id <> '' and (select true from postern.audit_entries where entity_id = misread_id and action = any($2) limit 1) is not null,
			misread.user_id is not null, misread.sealed_reason is not null
		from unnest($1::text[], $3::text[]) with ordinality sent (id, misread_id, n)
		left join lateral (select user_id, sealed_reason from postern.members where user_id = nullif(misread_id, '')::uuid offset 0) misread on true
		order by n`, userIDs(c.people), []audit.Action{audit.MemberRemoved, audit.MemberLeft}, misreadIDs(c.people))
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
func (c *company) newcomers(pk *pack.Pack, r *Report) (joining []person) {
	for i, p := range c.people {
		switch s := c.standings[i]; {
		case s.Role == "" && !s.Removed:
			joining = append(joining, p)
			continue
		case s.Role == "":
			r.Notes.add(p.line, "%s has left %q or was removed, and is not brought back: invite them", p.email, c.name)
		case p.role != "" && p.role != s.Role && (len(c.people) > 1 || s.Role != pk.OwnerRole):
			r.Notes.add(p.line, "%s stays %s in %q: an import changes no role", p.email, s.Role, c.name)
		}
		r.RowsKept++
	}
	return joining
}

// judgeGrowth checks that the newcomers belong in this business, and that it has seats for them.
func (c *company) judgeGrowth(ctx context.Context, op *manage.Op, joining []person, r *Report) error {
	switch {
	case tidyName(c.StoredName) != c.name:
		r.Faults.add(c.line, "the business %s is named %q: to add to it, give that name and that id; for another business, give a new id", c.id, c.StoredName)
		return nil
	case c.byName && ownersAmong(joining, op.Pack) > 0:
		r.Faults.add(c.line, "a business named %q is here already, with another owner: to add to it, give the business id %s; for another, give a new one", c.name, c.id)
		return nil
	}
	r.Notes.add(c.line, "%d more for %q (%s), which is here already", len(joining), c.name, c.id)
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
