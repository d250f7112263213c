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

// Authorize returns nil if the policy lets an active member, as [Evaluator.ResolveMembership] returned them, take an action.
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
	if _, err := e.ask(ctx, in); err != nil {
		return false, ignoreForbidden(err)
	}
	return true, nil
}

func ignoreForbidden(err error) error {
	if statusOf(err) == Forbidden.Status() {
		return nil
	}
	return err
}

// AuthorizeOn is [Evaluator.Authorize] for an action on a resource, which need not be registered yet.
func (e Evaluator) AuthorizeOn(ctx context.Context, id *Identity, member *directory.Membership, action string, r *directory.Resource) error {
	in := &policy.Input{Action: action}
	e.setSubject(id, member, in)
	if _, err := e.setResource(in, e.GranteesOf(id, member), r); err != nil {
		return err
	}
	_, err := e.ask(ctx, in)
	return err
}
