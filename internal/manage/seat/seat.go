// Package seat counts a business's members and open invitations against its plan.
package seat

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/membership"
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
			select role, false as invited from postern.members where `+membership.CurrentSQL("members", "$1")+`
			union all
			select role, true from postern.invitations where status = 'pending' and expires_at > $1
		) seats group by role`, op.Now)
	if err != nil {
		return nil, fmt.Errorf("counting the seats: %w", err)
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
		total.Used += row.Used
		total.Pending += row.Pending
	}
	seats[pack.TotalSeats] = total
	limits, err := limitsOf(ctx, op)
	if err != nil {
		return nil, err
	}
	for name, limit := range limits {
		usage := seats[name]
		usage.Limit = &limit
		seats[name] = usage
	}
	return seats, nil
}

func limitsOf(ctx context.Context, op *manage.Op) (map[string]int, error) {
	business, err := op.Business(ctx)
	if err != nil {
		return nil, err
	}
	return op.Pack.Plans[op.Pack.PlanName(business.Plan)].Seats, nil
}

// CheckNew fails if the seat that a change has just taken is one too many.
func CheckNew(ctx context.Context, op *manage.Op, role string) error {
	return check(ctx, op, role, pack.TotalSeats)
}

// CheckMoved is [CheckNew] for someone who had a seat already. A business that
// a downgrade has left over its total can thus still change roles.
func CheckMoved(ctx context.Context, op *manage.Op, role string) error { return check(ctx, op, role) }

func check(ctx context.Context, op *manage.Op, names ...string) error {
	limits, err := limitsOf(ctx, op)
	if err != nil {
		return err
	}
	if len(limits) == 0 {
		return nil
	}
	seats, err := Count(ctx, op)
	if err != nil {
		return err
	}
	for _, name := range names {
		usage := seats[name]
		if usage.Limit == nil || usage.Used <= *usage.Limit {
			continue
		}
		which := "for the role " + name
		if name == pack.TotalSeats {
			which = "in all"
		}
		return problem.New(problem.SeatLimit,
			"the plan's limit of seats %s is %d, open invitations included: free one, or change the plan", which, *usage.Limit)
	}
	return nil
}
