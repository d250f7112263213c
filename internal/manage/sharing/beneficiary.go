package sharing

import (
	"context"

	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/postgres"
)

// beneficiary is whose levels a call must not raise: the caller, or the member
// who made a key that has a role of its own. An operator has none.
func beneficiary(ctx context.Context, op *manage.Op) (sharelevel.Grantees, error) {
	d := op.Evaluator()
	if grantees := d.GranteesOf(op.Identity(), op.Membership()); grantees != nil || op.Membership() == nil {
		return grantees, nil
	}
	makers, err := postgres.Column[string](ctx, op.Tx, `select created_by from postern.api_keys where id = $1 and created_by is not null`, op.SubjectID())
	if len(makers) == 0 {
		return nil, err
	}
	maker, membership, err := op.MembershipOf(ctx, makers[0])
	if err != nil {
		return nil, err
	}
	return d.GranteesOf(&maker, membership), nil
}
