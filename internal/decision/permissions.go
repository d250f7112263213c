package decision

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
)

// Permissions lists the actions that [Decider.Decide] would allow for the
// request's caller, resource and context. A refused caller gets none.
func (d *Decider) Permissions(ctx context.Context, r *Request) (Verdict, []string) {
	var actions []string
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) (err error) {
		if err := j.beginOnResource(ctx, r, t); err != nil {
			return err
		}
		actions, err = j.allowed(ctx, t.Input, j.askable(r, t.Input, slices.Concat(j.Policy.Actions, t.Input.Subject.Granted)))
		return err
	})
	return verdict, actions
}

// ActionsOn is [Decider.Permissions] by pages, among the actions that the pack names for the resource's type.
func (d *Decider) ActionsOn(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[string]) {
	p := pager[string]{list: "actions " + r.Subject + " " + r.Resource.Type + "/" + r.Resource.ID, size: page.Size(), patience: -1}
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) error {
		after, err := pageStart(page, p.list, func(action string) (string, bool) { return action, true })
		if err == nil {
			err = j.beginOnResource(ctx, r, t)
		}
		if err != nil {
			return err
		}
		actions, err := j.allowed(ctx, t.Input, j.askable(r, t.Input, j.Policy.ActionsOn(r.Resource.Type)))
		for _, action := range actions {
			if action > after && !p.offer(action, true, action) {
				break
			}
		}
		return err
	})
	return verdict, p.Page
}

// begin admits the caller of a question that is answered with a list.
func (j Judge) begin(ctx context.Context, r *Request, t *Trial) error {
	patient := newPatience(ctx, j.timeout)
	defer patient.release()
	t.Reason = "the membership is active"
	return j.hear(patient, r, t, j.subjectOf)
}

// askable drops the actions that [Decider.Decide] would not judge on the request's resource.
func (j Judge) askable(r *Request, in policy.Input, actions []string) []string {
	return slices.DeleteFunc(actions, func(action string) bool {
		in.Action = action
		return j.checkAsked(r, &in) != nil
	})
}

func (j Judge) beginOnResource(ctx context.Context, r *Request, t *Trial) error {
	if err := j.begin(ctx, r, t); err != nil {
		return err
	}
	if err := j.checkAsked(r, &t.Input); err != nil {
		return err
	}
	patient := newPatience(ctx, j.timeout)
	defer patient.release()
	return j.resolve(patient, &t.Input, t.holder, r.MinRevision)
}

// PermissionsOf lists the actions that a member whom [Judge.Admit] let in may take.
func (j Judge) PermissionsOf(ctx context.Context, id *Identity, member *directory.Membership) ([]string, error) {
	var in policy.Input
	j.describe(id, member, &in)
	return j.allowed(ctx, in, j.Policy.Actions, member.Granted)
}

// Authorize returns nil if the policy lets a member whom [Judge.Admit] let in take an action.
func (j Judge) Authorize(ctx context.Context, id *Identity, member *directory.Membership, action string) error {
	in := &policy.Input{Action: action}
	j.describe(id, member, in)
	_, err := j.ask(ctx, in)
	return err
}

// allowed asks the policy about every candidate, so that the list and single decisions cannot differ.
func (j Judge) allowed(ctx context.Context, in policy.Input, candidates ...[]string) ([]string, error) {
	all := slices.DeleteFunc(slices.Concat(candidates...), pack.IsWildcard)
	slices.Sort(all)
	actions := []string{}
	for _, in.Action = range slices.Compact(all) {
		allowed, err := j.allows(ctx, &in)
		// Such an action is not allowed. Its rule may need more than a list is asked with, and must not take the whole list down.
		if _, failed := errors.AsType[policy.Failed](err); failed && j.Policy.OnlyRulesName(in.Action) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if allowed {
			actions = append(actions, in.Action)
		}
	}
	return actions, nil
}

// allows is [Judge.ask] for one of many questions, where a denial is no error.
func (j Judge) allows(ctx context.Context, in *policy.Input) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, unavailable("the policy", err)
	}
	_, err := j.ask(ctx, in)
	return err == nil, unlessForbidden(err)
}

func unlessForbidden(err error) error {
	if StatusOf(err) == Forbidden.Status() {
		return nil
	}
	return err
}
