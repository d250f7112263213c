package decision

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/cursor"
)

// Permissions lists the actions that [Decider.Decide] would allow for the
// request's caller, resource and context. A refused caller gets none.
func (d *Decider) Permissions(ctx context.Context, r *Request) (Verdict, []string) {
	var actions []string
	verdict := d.run(ctx, r, func(e Evaluator, ev *Evaluation) (err error) {
		if err := e.resolveCallerAndResource(ctx, r, ev); err != nil {
			return err
		}
		candidates := slices.Concat(e.Policy.Actions, ev.Input.Subject.Granted)
		actions, err = e.allowedActions(ctx, ev.Input, e.askable(r, ev.Input, candidates))
		return err
	})
	return verdict, actions
}

// ActionsOn is [Decider.Permissions] by pages, among the actions that the pack names for the resource's type.
func (d *Decider) ActionsOn(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[string]) {
	list := cursor.List("actions " + r.Subject + " " + r.Resource.Type + "/" + r.Resource.ID)
	p := pager[string]{list: list, size: page.Size(), maxExamined: unlimited}
	verdict := d.run(ctx, r, func(e Evaluator, ev *Evaluation) error {
		after, err := pageStart(page, p.list, func(action string) (string, bool) { return action, true })
		if err != nil {
			return err
		}
		if err := e.resolveCallerAndResource(ctx, r, ev); err != nil {
			return err
		}
		actions, err := e.allowedActions(ctx, ev.Input, e.askable(r, ev.Input, e.Policy.ActionsOn(r.Resource.Type)))
		if err != nil {
			return err
		}
		for _, action := range actions {
			if action <= after {
				continue
			}
			if !p.offer(action, true, action) {
				break
			}
		}
		return nil
	})
	return verdict, p.Page
}

// resolveCaller takes the steps up to the membership, for a question that is answered with a list.
func (e Evaluator) resolveCaller(ctx context.Context, r *Request, ev *Evaluation) error {
	bounded := withLazyDeadline(ctx, e.timeout)
	defer bounded.cancel()
	ev.Reason = "the membership is active"
	return e.resolveRequest(bounded, r, ev, e.subjectOf)
}

// askable drops the actions that [Decider.Decide] would refuse to evaluate on the request's resource.
func (e Evaluator) askable(r *Request, in policy.Input, actions []string) []string {
	return slices.DeleteFunc(actions, func(action string) bool {
		in.Action = action
		return e.checkResourceGiven(r, &in) != nil
	})
}

// resolveCallerAndResource is [Evaluator.resolveCaller], and then the resource's step.
func (e Evaluator) resolveCallerAndResource(ctx context.Context, r *Request, ev *Evaluation) error {
	if err := e.resolveCaller(ctx, r, ev); err != nil {
		return err
	}
	bounded := withLazyDeadline(ctx, e.timeout)
	defer bounded.cancel()
	return e.resolveResource(bounded, r, ev)
}

// PermissionsOf lists the actions that an active member may take.
func (e Evaluator) PermissionsOf(ctx context.Context, id *Identity, member *directory.Membership) ([]string, error) {
	var in policy.Input
	e.setSubject(id, member, &in)
	return e.allowedActions(ctx, in, e.Policy.Actions, member.Granted)
}

// allowedActions asks the policy about every candidate, so that the list and single decisions cannot differ.
func (e Evaluator) allowedActions(ctx context.Context, in policy.Input, candidates ...[]string) ([]string, error) {
	all := slices.DeleteFunc(slices.Concat(candidates...), pack.IsWildcard)
	slices.Sort(all)
	actions := []string{}
	for _, action := range slices.Compact(all) {
		in.Action = action
		allowed, err := e.allows(ctx, &in)
		// Such an action is not allowed. Its rule may need more than a list is asked with, and must not take the whole list down.
		if _, failed := errors.AsType[policy.Failed](err); failed && e.Policy.OnlyRulesName(in.Action) {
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
