package audit

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// countAtMost keeps a page quick where a filter matches millions.
const countAtMost = 50_000

// Filter picks entries. All that it names must hold.
type Filter struct {
	User       string    `query:"user" doc:"The actor's id: a user's, or a key's."`
	Auth0ID    string    `query:"auth0_id" doc:"The actor's Auth0 id, which their personal keys have too."`
	Action     string    `query:"action" example:"INVITATION_CREATED"`
	EntityType string    `query:"entity_type"`
	EntityID   string    `query:"entity_id"`
	From       time.Time `query:"from" doc:"At this time or later."`
	To         time.Time `query:"to" doc:"Before this time."`
}

// selection is a filter as SQL. Its first two parameters are a range of seq.
type selection struct {
	first, last int64
	clauses     string
	args        []any
	// plain says that it takes the whole range.
	plain bool
}

func (s *selection) within(first, last int64) []any { return append([]any{first, last}, s.args...) }

func (f *Filter) selection(ctx context.Context, source postgres.Reader, business string) (s selection, err error) {
	user, isID := decision.ParseID(f.User)
	if f.User != "" && !isID {
		return s, problem.New(problem.BadRequest, "user must be a user's or a key's id: use auth0_id for an Auth0 id")
	}
	// The business is named, so that the planner goes by its size.
	s = selection{clauses: "where seq between $1 and $2 and business_id = $3", args: []any{business}, plain: true}
	for _, test := range [][2]string{
		{"actor_id", user}, {"actor_auth0_id", f.Auth0ID}, {"action", strings.ToUpper(f.Action)}, {"entity_type", f.EntityType}, {"entity_id", f.EntityID},
	} {
		if test[1] != "" {
			s.args, s.plain = append(s.args, test[1]), false
			s.clauses += fmt.Sprintf(" and %s = $%d", test[0], 2+len(s.args))
		}
	}
	bounds, err := postgres.Column[[]int64](ctx, source, `select array[coalesce(min(seq), 1), coalesce(max(seq), 0)] from postern.audit_entries`)
	if err != nil {
		return s, err
	}
	s.first, s.last = bounds[0][0], bounds[0][1]
	if !f.From.IsZero() {
		s.first, err = firstAtOrAfter(ctx, source, s.first, s.last, f.From)
	}
	if !f.To.IsZero() && err == nil {
		s.last, err = firstAtOrAfter(ctx, source, s.first, s.last, f.To)
		s.last--
	}
	return s, err
}

// firstAtOrAfter is a binary search, since time never goes back along a chain. It gives last+1 for none.
func firstAtOrAfter(ctx context.Context, source postgres.Reader, first, last int64, at time.Time) (int64, error) {
	found, err := postgres.Column[int64](ctx, source, `
		with recursive search (low, high) as (
			select $1::bigint, $2::bigint + 1
			union all
			select case when early then middle + 1 else low end, case when early then high else middle end
			from (select low, high, (low + high) / 2 as middle from search where low < high) halves
			cross join lateral (select coalesce((select at < $3 from postern.audit_entries where seq = middle), true) as early offset 0) probe
		)
		select max(low) from search`, first, last, at)
	if err != nil {
		return 0, err
	}
	return found[0], nil
}

// Listing is a page of a trail.
type Listing struct {
	page.Page[Entry]

	Total int64 `json:"total" doc:"How many entries match, on all pages."`
	Exact bool  `json:"total_exact" doc:"False where counting stopped at 50,000. Ask with exact_total for the rest."`
}

// Query asks for a page of a trail.
type Query struct {
	Filter
	page.Request

	ExactTotal bool `query:"exact_total" doc:"Count all that match, however long that takes."`
}

// List returns a page, newest first.
func List(ctx context.Context, tx *postgres.Tx, q Query) (Listing, error) {
	before, err := q.AfterNumber()
	if err != nil {
		return Listing{}, err
	}
	s, err := q.selection(ctx, tx, tx.BusinessID())
	if err != nil {
		return Listing{}, err
	}
	last := s.last
	if before != nil {
		last = min(last, max(*before, 1)-1)
	}
	entries, err := Select(ctx, tx, tx.BusinessID(), fmt.Sprint(s.clauses, " order by seq desc limit ", q.Fetch()), s.within(s.first, last)...)
	l := Listing{Page: page.Of(q.Request, entries, Position), Total: max(s.last-s.first+1, 0), Exact: true}
	if err != nil || s.plain {
		return l, err
	}
	limit := " limit " + strconv.Itoa(countAtMost+1)
	if q.ExactTotal {
		limit = ""
	}
	err = tx.QueryRow(ctx, `select count(*) from (select from postern.audit_entries `+s.clauses+limit+`) matching`, s.within(s.first, s.last)...).Scan(&l.Total)
	if !q.ExactTotal && l.Total > countAtMost {
		l.Total, l.Exact = countAtMost, false
	}
	return l, err
}

// Position is an entry's place in a cursor.
func Position(e *Entry) string { return strconv.FormatInt(e.Seq, 10) }
