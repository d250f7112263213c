package manage

import (
	"context"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
)

// RequireOn is [Op.Require] for an action on a resource, which was read for [Op.Beneficiary].
func (op *Op) RequireOn(ctx context.Context, action string, r *directory.Resource) error {
	if op.IsOperator() {
		return nil
	}
	return op.judge.AuthorizeOn(ctx, &op.caller.Identity, op.member, action, r)
}

// MayOn is [Op.RequireOn] for a call that goes on either way.
func (op *Op) MayOn(ctx context.Context, action string, r *directory.Resource) (bool, error) {
	return Permitted(op.RequireOn(ctx, action, r))
}

// Beneficiary is whose levels a call must not raise: the caller, or the member
// who made a key that has a role of its own. An operator has none.
func (op *Op) Beneficiary(ctx context.Context) (decision.Holder, error) {
	d := op.judge
	if holder := d.HolderOf(&op.caller.Identity, op.member); holder != nil || op.member == nil {
		return holder, nil
	}
	makers, err := postgres.Column[string](ctx, op.Tx, `select created_by from postern.api_keys where id = $1 and created_by is not null`, op.SubjectID())
	if len(makers) == 0 {
		return nil, err
	}
	maker, membership, err := op.membershipOf(ctx, makers[0])
	if err != nil {
		return nil, err
	}
	return d.HolderOf(&maker, membership), nil
}

// WhoMay lists the members who may take an action on a resource, or with no action any that its type names.
func (op *Op) WhoMay(ctx context.Context, ref directory.Ref, action string, page decision.PageRequest) (decision.Page[decision.Access], error) {
	actions := []string{action}
	if action == "" {
		actions = op.judge.Policy.SharedActions(ref.Type)
	}
	question := policy.Input{Business: policy.Business{ID: op.BusinessID()}, Action: action, Resource: policy.Resource{Type: ref.Type, ID: ref.ID}}
	return op.judge.WhoMay(ctx, op.Tx, question, actions, page)
}

// Resources lists those of a type on which a member may take an action.
func (op *Op) Resources(ctx context.Context, resourceType, action string, page decision.PageRequest) (decision.Page[decision.Visible], error) {
	return op.judge.ResourcesOf(ctx, op.Tx, &op.caller.Identity, op.member, resourceType, action, page)
}

// SharedActions is the actions that a listed type's levels and `actions` name.
func (op *Op) SharedActions(resourceType string) []string {
	return op.judge.Policy.SharedActions(resourceType)
}
