package audit

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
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
	// byTimeOnly says that it picks by time alone, and so matches inTime entries.
	byTimeOnly bool
	inTime     int64
}

func (s *selection) within(first, last int64) []any { return append([]any{first, last}, s.args...) }

func (f *Filter) selection(ctx context.Context, source postgres.Reader, business ident.BusinessID) (selection, error) {
	user, isID := ident.ParseUUID(f.User)
	if f.User != "" && !isID {
		return selection{}, problem.New(problem.BadRequest, "user must be a user's or a key's id: use auth0_id for an Auth0 id")
	}
	// The business is named, so that the planner goes by its size.
	s := selection{clauses: "where seq between $1 and $2 and business_id = $3", args: []any{business}, byTimeOnly: true}
	for _, test := range []struct{ column, value string }{
		{"actor_id", user}, {"actor_auth0_id", f.Auth0ID}, {"action", strings.ToUpper(f.Action)}, {"entity_type", f.EntityType}, {"entity_id", f.EntityID},
	} {
		if test.value != "" {
			s.require(test.column+" =", test.value)
			s.byTimeOnly = false
		}
	}
	if err := s.bound(ctx, source, f.From, f.To); err != nil {
		return selection{}, err
	}
	return s, nil
}

// bound sets the range of seq that holds the entries between two times.
func (s *selection) bound(ctx context.Context, source postgres.Reader, from, to time.Time) error {
	ranges, err := orderedRanges(ctx, source)
	if err != nil {
		return err
	}
	s.first = 1
	for _, whole := range ranges {
		part, err := whole.between(ctx, source, from, to)
		if err != nil {
			return err
		}
		if part.size() == 0 {
			continue
		}
		if s.inTime == 0 {
			s.first = part.first
		}
		s.last = part.last
		s.inTime += part.size()
	}
	if s.inTime == s.last-s.first+1 {
		return nil
	}
	// The clock went back, and entries of other times lie among these.
	if !from.IsZero() {
		s.require("at >=", from)
	}
	if !to.IsZero() {
		s.require("at <", to)
	}
	return nil
}

// require adds a comparison, such as "action =", with a value.
func (s *selection) require(comparison string, value any) {
	s.args = append(s.args, value)
	s.clauses += fmt.Sprintf(" and %s $%d", comparison, 2+len(s.args))
}

// EntryPage is a page of an audit log.
type EntryPage struct {
	page.Page[Entry]

	Total int64 `json:"total" doc:"How many entries match, on all pages."`
	Exact bool  `json:"total_exact" doc:"False where counting stopped at 50,000. Ask with exact_total for the rest."`
}

// Query asks for a page of an audit log.
type Query struct {
	Filter
	page.Request

	ExactTotal bool `query:"exact_total" doc:"Count all that match, however long that takes."`
}

// List returns a page, newest first.
func List(ctx context.Context, tx *postgres.Tx, q Query) (EntryPage, error) {
	before, err := q.AfterNumber()
	if err != nil {
		return EntryPage{}, err
	}
	s, err := q.selection(ctx, tx, tx.BusinessID())
	if err != nil {
		return EntryPage{}, err
	}
	last := s.last
	if before != nil {
		last = min(last, max(*before, 1)-1)
	}
	entries, err := Select(ctx, tx, tx.BusinessID(), fmt.Sprint(s.clauses, " order by seq desc limit ", q.Fetch()), s.within(s.first, last)...)
	if err != nil {
		return EntryPage{}, err
	}
	total, exact, err := s.count(ctx, tx, q.ExactTotal)
	if err != nil {
		return EntryPage{}, err
	}
	return EntryPage{Page: page.Of(q.Request, entries, Position), Total: total, Exact: exact}, nil
}

// count stops at countAtMost, unless it is told to count all.
func (s *selection) count(ctx context.Context, tx *postgres.Tx, all bool) (total int64, exact bool, err error) {
	if s.byTimeOnly {
		return s.inTime, true, nil
	}
	clauses := s.clauses
	if !all {
		clauses += " limit " + strconv.Itoa(countAtMost+1)
	}
	err = tx.QueryRow(ctx, `select count(*) from (select from postern.audit_entries `+clauses+`) matching`, s.within(s.first, s.last)...).Scan(&total)
	if err != nil {
		return 0, false, fmt.Errorf("counting the entries: %w", err)
	}
	if !all && total > countAtMost {
		return countAtMost, false, nil
	}
	return total, true, nil
}

// Position is the value that stands for an entry in a cursor.
func Position(e *Entry) string { return strconv.FormatInt(e.Seq, 10) }
