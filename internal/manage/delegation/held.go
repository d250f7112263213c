package delegation

import (
	"context"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
)

// HasUnderAnyCondition reports whether the policy allows the caller an action under any condition.
// For a member who is not here with a token, a `deny` on their scopes or on the hour is thus no loss of the right.
func HasUnderAnyCondition(ctx context.Context, op *manage.Op, action string) (bool, error) {
	return manage.Permitted(RequireHeld(ctx, op, action))
}

// RequireHeld fails unless the caller has, under some condition, each action that a permission covers.
func RequireHeld(ctx context.Context, op *manage.Op, permission string) error {
	if op.IsOperator() {
		return nil
	}
	lacked, err := op.Containment().Lack(ctx, []string{permission}, giverInAnyLogin(op))
	if err != nil {
		return err
	}
	if lacked == "" {
		return nil
	}
	return problem.New(problem.Forbidden, "an override is only for what the giver holds, and the caller does not have %s", lacked)
}

// MayBeBehindKey reports whether the caller is a key, and a member has the action that it acts by.
// Anyone can be given a copy of a key, so that member could be using it to get round a limit on their own calls.
func MayBeBehindKey(ctx context.Context, op *manage.Op, userID, action string) (bool, error) {
	if op.Identity().Subject().Type != policy.APIKey {
		return false, nil
	}
	member, err := op.AsMember(ctx, userID)
	if err != nil || member == nil {
		return false, err
	}
	return HasUnderAnyCondition(ctx, member, action)
}
