// Package delegation has the rule for every call that hands out access: what the call gives anyone is within what
// its caller has, in permissions, in the conditions that rules put on them, and in time. Operators stand outside it.
package delegation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
)

// Handout is what one call does to the access of a member or a key.
type Handout struct {
	// Before is nil for a receiver who had no access.
	Before *Access
	After  Access
	// ByRole says that the caller acts by their may_assign. The pack then lets them give what the receiver's role
	// has, even where their own role lacks it. The limits that are on the caller personally still count.
	ByRole bool
	// Permission narrows the comparison to the actions that it covers. By default all count.
	Permission string
}

// HasRevocations reports whether any permission is revoked from the caller.
func HasRevocations(op *manage.Op) bool { return !op.IsOperator() && len(op.Membership().Revoked) > 0 }

// RequireWithin fails if a receiver gains anything that the caller does not have.
func RequireWithin(ctx context.Context, op *manage.Op, h Handout) error {
	if op.Unbounded() {
		return nil
	}
	receiver := &policy.Party{Subject: h.After.Subject}
	var had []*policy.Party
	// For the time that is added, the receiver had nothing.
	if h.Before != nil && !outlasts(h.After.Until, h.Before.Until) {
		had = append(had, &policy.Party{Subject: h.Before.Subject})
	}

	permissions := []string{cmp.Or(h.Permission, "*")}
	bounds := slices.Concat(had, giverBounds(op, &h))
	if err := requireNoExcess(ctx, op, permissions, receiver, bounds...); err != nil {
		return err
	}

	tooLong := RequireEndsInTime(op, h.After.Until)
	if tooLong == nil {
		return nil
	}
	gained, err := op.Containment().Excess(ctx, permissions, receiver, had...)
	if err != nil {
		return err
	}
	if gained == "" {
		return nil
	}
	return tooLong
}

// RequireToRestrict fails if a change takes anything from a member whose role the caller may not act on.
// Anyone but an owner may give up their own access.
func RequireToRestrict(ctx context.Context, op *manage.Op, before, after Access) error {
	outOfReach := op.RequireRole(before.Role)
	if outOfReach == nil {
		return nil
	}
	isOwnAccess := before.ID == op.SubjectID()
	if isOwnAccess && before.Role != op.Pack.OwnerRole {
		return nil
	}
	lost, err := op.Containment().Excess(ctx, []string{"*"}, &policy.Party{Subject: before.Subject}, &policy.Party{Subject: after.Subject})
	if err != nil {
		return err
	}
	if lost == "" {
		return nil
	}
	return problem.New(problem.Forbidden, "the pack's rules would then take %s from a member, and %v", lost, outOfReach)
}

// LevelHandout is a level on a resource that one call gives some members.
type LevelHandout struct {
	ResourceType, Level string
	UserIDs             []string
	// ToFutureMembers says that the level goes to a group, which anyone may join later.
	ToFutureMembers bool
	// ByOwner says that the caller owns the resource. Only their revocations then limit whom they share it with.
	ByOwner bool
}

// RequireLevelWithin fails if a level would let a receiver do what it would not let the caller do.
// Whether the caller has that level, and for how long, depends on the resource, and is for the call to check.
func RequireLevelWithin(ctx context.Context, op *manage.Op, h LevelHandout) error {
	if op.Unbounded() {
		return nil
	}
	permissions := op.Pack.Resources[h.ResourceType].LevelPermissions(h.Level)
	if err := requireNoneRevoked(op, "the level "+h.Level, permissions); err != nil {
		return err
	}
	if h.ByOwner {
		return nil
	}
	giver := &policy.Party{Subject: giver(op).Subject, ResourceType: h.ResourceType, Level: h.Level}
	unconditional, err := op.Containment().Unconditional(ctx, permissions, giver)
	if err != nil {
		return err
	}
	if unconditional {
		return nil // No receiver can do more with the level than a giver whom no rule limits.
	}
	receivers, err := h.receivers(ctx, op)
	if err != nil {
		return err
	}
	for _, access := range receivers {
		withLevel := &policy.Party{Subject: access.Subject, ResourceType: h.ResourceType, Level: h.Level}
		withoutLevel := &policy.Party{Subject: access.Subject}
		if err := requireNoExcess(ctx, op, permissions, withLevel, giver, withoutLevel); err != nil {
			return err
		}
	}
	return nil
}

// receivers lists the access of the named members and, for a group, of a newcomer in each role.
func (h LevelHandout) receivers(ctx context.Context, op *manage.Op) ([]Access, error) {
	var receivers []Access
	for _, userID := range h.UserIDs {
		access, err := AccessOf(ctx, op, userID)
		if err != nil {
			return nil, err
		}
		receivers = append(receivers, access)
	}
	if !h.ToFutureMembers {
		return receivers, nil
	}
	for _, role := range op.Pack.RoleNames() {
		if op.Pack.ForPeople(role) {
			receivers = append(receivers, NewcomerAccess(op, "newcomer@example.invalid", role, nil))
		}
	}
	return receivers, nil
}

// AccessEnd is when the caller's right to hand out access ends: with their membership, or with a key that has a role of its own.
// It is zero for an operator, for an owner, and for a caller who does not expire.
func AccessEnd(op *manage.Op) time.Time {
	switch {
	case op.Unbounded():
		return time.Time{}
	case op.Identity().Principal.UserID == "":
		return op.Identity().Principal.ExpiresAt
	case op.Membership().Role == op.Pack.OwnerRole:
		return time.Time{}
	}
	return op.Membership().ExpiresAt
}

// RequireEndsInTime fails if access with that end would outlast the caller's own. A zero end never comes.
func RequireEndsInTime(op *manage.Op, end time.Time) error {
	if !outlasts(end, AccessEnd(op)) {
		return nil
	}
	return problem.New(problem.Forbidden, "the caller's own access ends at %s, and only an owner can hand out access that lasts longer: give an end no later than that",
		AccessEnd(op).UTC().Format(time.RFC3339Nano))
}

// RequireToGive fails unless the caller may hand out a role at all. It is the part of the rule that needs no receiver.
func RequireToGive(op *manage.Op, role string) error {
	if err := op.RequireRole(role); err != nil {
		return err
	}
	if op.Unbounded() {
		return nil // An operator has no membership to read the terms from.
	}
	given := op.Pack.RoleIn(op.Membership().Business.Options(), role)
	return requireNoneRevoked(op, "the role "+role, given.Permissions)
}

// requireNoneRevoked fails if the permissions include one that is revoked from the caller.
// Otherwise they could regain it through a key or a second account.
func requireNoneRevoked(op *manage.Op, what string, permissions []string) error {
	for _, revoked := range op.Membership().Revoked {
		overlaps := func(given string) bool { return pack.Covers(given, revoked) || pack.Covers(revoked, given) }
		if slices.ContainsFunc(permissions, overlaps) {
			return problem.New(problem.Forbidden, "%s includes %s, which is revoked from the caller", what, revoked)
		}
	}
	return nil
}

func requireNoExcess(ctx context.Context, op *manage.Op, permissions []string, receiver *policy.Party, bounds ...*policy.Party) error {
	action, err := op.Containment().Excess(ctx, permissions, receiver, bounds...)
	if err != nil {
		return err
	}
	if action == "" {
		return nil
	}
	return problem.New(problem.Forbidden, "the receiver could then use %s where the caller cannot: nobody hands out more than they have", action)
}

// giver is the caller as they were when the call began.
func giver(op *manage.Op) *policy.Party {
	hasToken := op.Identity().Token != nil
	return &policy.Party{Subject: op.Evaluator().PolicySubject(op.Identity(), op.Membership()), KnowsScopes: hasToken, KnowsClaims: hasToken}
}

// giverInAnyLogin leaves the caller's scopes open. They belong to one login, and a rule that asks for one binds everyone's logins alike.
func giverInAnyLogin(op *manage.Op) *policy.Party {
	giver := giver(op)
	giver.KnowsScopes = false
	return giver
}

// giverBounds lists the ways in which the caller has access to give. What any of them may do, the receiver may.
func giverBounds(op *manage.Op, h *Handout) []*policy.Party {
	receiver := h.After.Subject
	bounds := []*policy.Party{giver(op), giverInAnyLogin(op)}

	person := giver(op).Subject
	if person.Role == op.Pack.OwnerRole {
		// An owner can change their own attributes and groups, so those are no limit on them.
		person = receiver
		person.Role = op.Membership().Role
		person.Granted = op.Membership().Granted
		person.Revoked = op.Membership().Revoked
		bounds = append(bounds, &policy.Party{Subject: person})
	}
	if h.ByRole && op.Pack.MayAssign(op.Membership().Role, receiver.Role) {
		// The caller with the receiver's role and kind of credential in place of their own.
		person.Role = receiver.Role
		person.Type = receiver.Type
		person.APIKeyID = receiver.APIKeyID
		person.Granted = nil
		person.Scope = ""
		person.Claims = nil
		bounds = append(bounds, &policy.Party{Subject: person})
	}
	return bounds
}
