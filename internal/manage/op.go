package manage

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Op is one call that the gate has let in, and its transaction.
type Op struct {
	*postgres.Tx

	Pack *policy.Pack
	Now  time.Time

	gate   *Gate
	caller Caller
	member *directory.Membership // nil for an operator
}

// IsOperator reports whether the caller stands outside the policy.
func (op *Op) IsOperator() bool { return op.caller.scope() != "" }

// UserID is the id of the person who calls. It is empty for a key, personal or not, and for an operator.
func (op *Op) UserID() string {
	if s := op.caller.Subject(); s.Type == policy.User {
		return s.UserID
	}
	return ""
}

// Role is the caller's role. It is empty for an operator.
func (op *Op) Role() string { return op.caller.As(op.member).Role }

// Record writes an audit entry. If it cannot, the change must fail.
func (op *Op) Record(ctx context.Context, action audit.Action, entity audit.EntityType, id string, details audit.Details) error {
	return audit.Append(ctx, op.Tx, op.caller.actor(op.member), audit.Event{Action: action, Entity: entity, EntityID: id, Details: details})
}

// Require fails unless the policy allows the caller an action.
func (op *Op) Require(ctx context.Context, action string) error {
	if op.IsOperator() {
		return nil
	}
	return op.gate.decider.Authorize(ctx, &op.caller.Identity, op.member, action)
}

// May is [Op.Require] for a call that goes on either way.
func (op *Op) May(ctx context.Context, action string) (bool, error) {
	err := op.Require(ctx, action)
	if isForbidden(err) {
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

// RequireToGive is [Op.RequireRole] for handing a role out. A key or a second
// account with that role must not win back what was revoked from the giver.
func (op *Op) RequireToGive(role string) error {
	if err := op.RequireRole(role); err != nil || op.IsOperator() {
		return err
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
	for _, action := range slices.Concat([]string{permission}, op.member.Revoked, op.gate.decider.Actions()) {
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

func isForbidden(err error) bool {
	refusal, ok := errors.AsType[*decision.Refusal](err)
	return ok && refusal.Code == decision.Forbidden
}
