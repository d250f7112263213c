package decision

import (
	"context"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// Permissions lists the actions that [Decider.Decide] would allow for the
// request's caller, resource and context. A refused caller gets none.
func (d *Decider) Permissions(ctx context.Context, r *Request) (Verdict, []string) {
	var actions []string
	verdict := d.conclude(r.Way, func(t *trial) error {
		id, err := d.patientSubjectOf(ctx, r)
		if err != nil {
			return err
		}
		member, err := d.Admit(&id, r.Caller.Business, r.Business)
		d.describe(&id, member, &t.input)
		if t.Subject = id.As(member); err != nil {
			return err
		}
		t.Reason = "the membership is active"
		actions, err = d.allowed(ctx, &id, member, &policy.Input{Resource: r.Resource, Context: r.Context})
		return err
	})
	return verdict, actions
}

// PermissionsOf lists the actions that a member whom [Decider.Admit] let in may take.
func (d *Decider) PermissionsOf(ctx context.Context, id *Identity, member *directory.Membership) ([]string, error) {
	return d.allowed(ctx, id, member, &policy.Input{})
}

// Authorize returns nil if the policy lets a member whom [Decider.Admit] let in take an action.
func (d *Decider) Authorize(ctx context.Context, id *Identity, member *directory.Membership, action string) error {
	in := &policy.Input{Action: action}
	d.describe(id, member, in)
	_, err := d.ask(ctx, in)
	return err
}

// allowed asks the policy about every action that has a name, so that the list and single decisions cannot differ.
func (d *Decider) allowed(ctx context.Context, id *Identity, member *directory.Membership, in *policy.Input) ([]string, error) {
	d.describe(id, member, in)
	if err := d.checkResource(in); err != nil {
		return nil, err
	}
	candidates := slices.DeleteFunc(slices.Concat(d.policy.Actions, member.Granted), policy.IsWildcard)
	slices.Sort(candidates)
	actions := []string{}
	for _, in.Action = range slices.Compact(candidates) {
		if err := ctx.Err(); err != nil {
			return nil, unavailable("the policy", err)
		}
		switch _, err := d.ask(ctx, in); {
		case err == nil:
			actions = append(actions, in.Action)
		case statusOf(err) != Forbidden.Status():
			return nil, err
		}
	}
	return actions, nil
}
