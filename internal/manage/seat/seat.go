// Package seat counts a business's members and open invitations against its plan.
package seat

import (
	"context"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Usage is how full one kind of seat is.
type Usage struct {
	Used    int  `json:"used" doc:"Members, suspended ones too, and open invitations."`
	Pending int  `json:"pending" doc:"How many of those are invitations."`
	Limit   *int `json:"limit" doc:"Null where there is none."`
}

// Seats has a [Usage] for each role, and one under "total".
type Seats map[string]Usage

// Count returns the business's seats as they are now.
func Count(ctx context.Context, op *manage.Op) (Seats, error) {
	type taken struct {
		Role          string
		Used, Pending int
	}
	rows, err := postgres.All[taken](ctx, op.Tx, `
		select role, count(*) as used, count(*) filter (where invited) as pending from (
			select role, false as invited from postern.members where expires_at is null or expires_at > $1
			union all
			select role, true from postern.invitations where status = 'pending' and expires_at > $1
		) seats group by role`, op.Now)
	if err != nil {
		return nil, err
	}
	seats := Seats{}
	for _, role := range op.Pack.RoleNames() {
		if op.Pack.ForPeople(role) {
			seats[role] = Usage{}
		}
	}
	var total Usage
	for _, row := range rows {
		seats[row.Role] = Usage{Used: row.Used, Pending: row.Pending}
		total.Used, total.Pending = total.Used+row.Used, total.Pending+row.Pending
	}
	seats[pack.TotalSeats] = total
	limits, err := limitsOf(ctx, op)
	for name, limit := range limits {
		use := seats[name]
		use.Limit = &limit
		seats[name] = use
	}
	return seats, err
}

func limitsOf(ctx context.Context, op *manage.Op) (map[string]int, error) {
	business, err := op.Business(ctx)
	return op.Pack.Plans[op.Pack.PlanName(business.Plan)].Seats, err
}

// CheckNew fails if the seat that a change has just taken is one too many.
func CheckNew(ctx context.Context, op *manage.Op, role string) error {
	return check(ctx, op, role, pack.TotalSeats)
}

// CheckMoved is [CheckNew] for someone who had a seat already. A business that
// a downgrade has left over its total can thus still change roles.
func CheckMoved(ctx context.Context, op *manage.Op, role string) error { return check(ctx, op, role) }

func check(ctx context.Context, op *manage.Op, names ...string) error {
	if limits, err := limitsOf(ctx, op); err != nil || len(limits) == 0 {
		return err
	}
	seats, err := Count(ctx, op)
	for _, name := range names {
		if use := seats[name]; use.Limit != nil && use.Used > *use.Limit {
			which := "for the role " + name
			if name == pack.TotalSeats {
				which = "in all"
			}
			return problem.New(problem.SeatLimit,
				"the plan's limit of seats %s is %d, open invitations included: free one, or change the plan", which, *use.Limit)
		}
	}
	return err
}
