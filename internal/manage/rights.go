package manage

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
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
	return permitted(op.Require(ctx, action))
}

func permitted(err error) (bool, error) {
	if refusedAs(err, decision.Forbidden) {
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

// RequireToGive is [Op.RequireRole] for handing a role out.
func (op *Op) RequireToGive(role string) error {
	return cmp.Or(op.RequireRole(role), op.RequireUnrevoked(role))
}

// RequireUnrevoked keeps a key, or a second account, with the role from winning back what was revoked from the caller.
func (op *Op) RequireUnrevoked(role string) error {
	if op.IsOperator() {
		return nil
	}
	for _, revoked := range op.member.Revoked {
		overlaps := func(given string) bool { return policy.Covers(given, revoked) || policy.Covers(revoked, given) }
		if slices.ContainsFunc(op.Pack.Roles[role].Permissions, overlaps) {
			return problem.New(problem.Forbidden, "the role %s includes %s, which is revoked from the caller", role, revoked)
		}
	}
	return nil
}

// RequireHeld fails unless the caller has all that a permission covers.
func (op *Op) RequireHeld(ctx context.Context, permission string) error {
	if op.IsOperator() {
		return nil
	}
	// The wildcard itself stands for the actions that nobody has named yet.
	for _, action := range slices.Concat([]string{permission}, op.member.Revoked, op.judge.Policy.Actions) {
		if !policy.Covers(permission, action) {
			continue
		}
		held, err := op.May(ctx, action)
		if err != nil {
			return err
		}
		if !held {
			return problem.New(problem.Forbidden, "an override is only for what the giver holds, and the caller does not have %s", action)
		}
	}
	return nil
}

// CouldGive reports whether a user still has the right to hand out a role by an action.
//
// The user is not here with a token, so a `deny` on their scopes, or on the
// hour, is no loss of the right. Neither is a plan without a team.
func (op *Op) CouldGive(ctx context.Context, userID, action, role string) (bool, error) {
	id, err := op.judge.User(ctx, op.Tx, userID)
	if err != nil {
		return false, err
	}
	as := *op
	as.caller = Caller{Identity: id}
	if as.member, err = op.judge.Admit(&id, op.BusinessID()); refusedAs(err, decision.PlanRequired) {
		as.member = &id.Principal.Memberships[0] // The transaction sees no other.
	}
	covers := func(permission string) bool { return policy.Covers(permission, action) }
	if able := as.member != nil && as.RequireToGive(role) == nil; !able || slices.ContainsFunc(as.member.Revoked, covers) {
		return false, nil
	}
	if slices.ContainsFunc(slices.Concat(op.Pack.Roles[as.member.Role].Permissions, as.member.Granted), covers) {
		return true, nil
	}
	return as.May(ctx, action)
}

func refusedAs(err error, codes ...decision.Code) bool {
	refusal, ok := errors.AsType[*decision.Refusal](err)
	return ok && slices.Contains(codes, refusal.Code)
}
