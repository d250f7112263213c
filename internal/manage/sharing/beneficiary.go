package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/postgres"
)

// beneficiaryOf is whose levels a call must not raise: the caller, or the member
// who made a key that has a role of its own. An operator has none.
func beneficiaryOf(ctx context.Context, op *manage.Op) (sharelevel.Grantees, error) {
	own := op.Evaluator().GranteesOf(op.Identity(), op.Membership())
	if !own.IsZero() || op.Membership() == nil {
		return own, nil
	}
	var none sharelevel.Grantees
	makers, err := postgres.Column[string](ctx, op.Tx, `select created_by from postern.api_keys where id = $1 and created_by is not null`, op.SubjectID())
	if err != nil {
		return none, fmt.Errorf("finding who made the key: %w", err)
	}
	if len(makers) == 0 {
		return none, nil
	}
	maker, member, err := op.MembershipOf(ctx, makers[0])
	if err != nil {
		return none, err
	}
	return op.Evaluator().GranteesOf(&maker, member), nil
}

// isCaller reports whether the beneficiary is the caller themselves. It is false for a key with a role, whatever its maker has.
func isCaller(op *manage.Op, beneficiary sharelevel.Grantees) bool {
	return !beneficiary.IsZero() && beneficiary.UserID == op.SubjectID()
}

// withOwnGroups adds the groups that the beneficiary made, since they can join those at will.
func withOwnGroups(ctx context.Context, op *manage.Op, beneficiary sharelevel.Grantees) (sharelevel.Grantees, error) {
	if beneficiary.IsZero() {
		return beneficiary, nil
	}
	made, err := postgres.Column[string](ctx, op.Tx, `select id from postern.groups where created_by = $1`, beneficiary.UserID)
	if err != nil {
		return sharelevel.Grantees{}, fmt.Errorf("finding the caller's own groups: %w", err)
	}
	beneficiary.GroupIDs = slices.Concat(beneficiary.GroupIDs, made)
	return beneficiary, nil
}
