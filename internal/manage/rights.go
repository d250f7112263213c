package manage

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/manage/problem"
)

// Require fails unless the policy allows the caller an action.
func (op *Op) Require(ctx context.Context, action string) error {
	if op.IsOperator() {
		return nil
	}
	return op.judge.Authorize(ctx, &op.caller.Identity, op.member, action)
}

// May is [Op.Require] for a call that goes on either way.
func (op *Op) May(ctx context.Context, action string) (bool, error) {
	return Permitted(op.Require(ctx, action))
}

// Permitted turns the outcome of a check into an answer, for a call that goes on either way.
func Permitted(err error) (bool, error) {
	if refusedAs(err, decision.Forbidden) || problem.Is(err, problem.Forbidden) {
		return false, nil
	}
	return err == nil, err
}

// RequireRole fails unless the caller may act on the holders of a role.
func (op *Op) RequireRole(role string) error {
	if op.IsOperator() || op.Pack.MayAssign(op.member.Role, role) {
		return nil
	}
	return problem.New(problem.Forbidden, "the role %s may not hand out or act on the role %s", op.member.Role, role)
}

// HasAtAll reports whether the policy allows the caller an action under any condition.
// For a member who is not here with a token, a `deny` on their scopes or on the hour is thus no loss of the right.
func (op *Op) HasAtAll(ctx context.Context, action string) (bool, error) {
	return Permitted(op.requireHeld(ctx, action))
}

// requireHeld fails unless the caller has, under some condition, each action that a permission covers.
func (op *Op) requireHeld(ctx context.Context, permission string) error {
	if op.IsOperator() {
		return nil
	}
	lacked, err := op.checker().Lack(ctx, []string{permission}, op.giverInAnyLogin())
	if err != nil || lacked == "" {
		return err
	}
	return problem.New(problem.Forbidden, "an override is only for what the giver holds, and the caller does not have %s", lacked)
}

func refusedAs(err error, codes ...decision.Code) bool {
	refusal, ok := errors.AsType[*decision.Refusal](err)
	return ok && slices.Contains(codes, refusal.Code)
}
