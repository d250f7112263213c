package manage

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
)

// Require fails unless the policy allows the caller an action.
func (op *Op) Require(ctx context.Context, action string) error {
	if op.IsOperator() {
		return nil
	}
	return op.evaluator.Authorize(ctx, &op.caller.Identity, op.member, action)
}

// May is [Op.Require] for a call that goes on either way.
func (op *Op) May(ctx context.Context, action string) (bool, error) {
	return Permitted(op.Require(ctx, action))
}

// Permitted turns the outcome of a check into an answer, for a call that goes on either way.
// Only a denial with the code FORBIDDEN is a no. Any other failure stays an error.
func Permitted(err error) (bool, error) {
	switch {
	case err == nil:
		return true, nil
	case refusedAs(err, decision.Forbidden), problem.Is(err, problem.Forbidden):
		return false, nil
	}
	return false, err
}

// RequireRole fails unless the caller may act on the members and keys that have a role.
func (op *Op) RequireRole(role string) error {
	if op.IsOperator() || op.Pack.MayAssign(op.member.Role, role) {
		return nil
	}
	return problem.New(problem.Forbidden, "the role %s may not hand out or act on the role %s", op.member.Role, role)
}

func refusedAs(err error, codes ...decision.Code) bool {
	refusal, ok := errors.AsType[*decision.Refusal](err)
	return ok && slices.Contains(codes, refusal.Code)
}

// RequireOn is [Op.Require] for an action on a resource, which was read with the caller's grants.
func (op *Op) RequireOn(ctx context.Context, action string, r *directory.Resource) error {
	if op.IsOperator() {
		return nil
	}
	return op.evaluator.AuthorizeOn(ctx, &op.caller.Identity, op.member, action, r)
}

// MayOn is [Op.RequireOn] for a call that goes on either way.
func (op *Op) MayOn(ctx context.Context, action string, r *directory.Resource) (bool, error) {
	return Permitted(op.RequireOn(ctx, action, r))
}
