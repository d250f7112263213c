package decision

import (
	"context"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// ask returns the policy's reason for allowing, or a [Refusal].
func (e Evaluator) ask(ctx context.Context, in *policy.Input) (string, error) {
	result, err := e.Policy.Decide(ctx, in)
	if err == nil && !result.Allow {
		return "", &Refusal{Code: Forbidden, Reason: result.Reason, Action: in.Action}
	}
	return result.Reason, RefusalOf(result, err)
}

// Authorize returns nil if the policy lets a member whom [Evaluator.ResolveMembership] let in take an action.
func (e Evaluator) Authorize(ctx context.Context, id *Identity, member *directory.Membership, action string) error {
	in := &policy.Input{Action: action}
	e.setSubject(id, member, in)
	_, err := e.ask(ctx, in)
	return err
}

// allows is [Evaluator.ask] for one of many questions, where a denial is no error.
func (e Evaluator) allows(ctx context.Context, in *policy.Input) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, unavailable("the policy", err)
	}
	_, err := e.ask(ctx, in)
	return err == nil, unlessForbidden(err)
}

func unlessForbidden(err error) error {
	if statusOf(err) == Forbidden.Status() {
		return nil
	}
	return err
}

// AuthorizeOn is [Evaluator.Authorize] for an action on a resource, which need not be registered yet.
func (e Evaluator) AuthorizeOn(ctx context.Context, id *Identity, member *directory.Membership, action string, r *directory.Resource) error {
	in := &policy.Input{Action: action}
	e.setSubject(id, member, in)
	_, err := e.setResource(in, e.GranteesOf(id, member), r)
	if err == nil {
		_, err = e.ask(ctx, in)
	}
	return err
}
