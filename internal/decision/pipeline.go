package decision

import (
	"cmp"
	"context"
	"errors"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// decide takes a request through every step: route, credential, business, membership, resource and policy.
func (e Evaluator) decide(ctx context.Context, r *Request, ev *Evaluation) error {
	bounded := withLazyDeadline(ctx, e.timeout)
	defer bounded.cancel()
	if err := e.resolveRequest(bounded, r, ev, e.subjectOf); err != nil {
		return err
	}
	if err := e.resolveResource(bounded, r, ev); err != nil {
		return err
	}
	return e.evaluate(ctx, r, ev)
}

// identifier finds whom a request is about. A batch has its own, which looks everyone up at once.
type identifier func(context.Context, *Request) (Identity, error)

// resolveRequest takes the first four steps, which a list or a batch takes too. Each adds what it learns to the evaluation.
func (e Evaluator) resolveRequest(ctx context.Context, r *Request, ev *Evaluation, identify identifier) error {
	ev.Input = r.input()
	if err := e.resolveRoute(r, ev); err != nil {
		return err
	}
	if err := e.resolveCredential(ctx, r, ev, identify); err != nil {
		return err
	}
	if err := e.resolveBusiness(r, ev); err != nil {
		return err
	}
	if err := e.resolveMembership(ev); err != nil {
		return err
	}
	if ev.noRoute != nil {
		return ev.noRoute
	}
	if err := e.checkOtherBusinesses(ctx, r, &ev.Input); err != nil {
		return err
	}
	ev.Action = ev.Input.Action
	return nil
}

// resolveRoute finds the action and the resource of an HTTP request. A question that names its action has no route.
func (e Evaluator) resolveRoute(r *Request, ev *Evaluation) error {
	if r.HTTP == nil {
		return nil
	}
	request, err := r.HTTP.forPolicy()
	if err != nil {
		return Refuse(BadRequest, err.Error())
	}
	ev.Input.Request = request
	err = MatchRoute(e.Policy, &ev.Input)
	if revealsRoutes(err) {
		ev.noRoute = err // Only members are told which routes exist, so this refusal waits for the membership.
		return nil
	}
	if err != nil {
		return err
	}
	ev.isPublic = request.Route.Public
	ev.businessInPath = directory.BusinessRef(request.Route.Param(request.Path, "business"))
	return nil
}

// resolveCredential finds who calls, or whom a decide key asks about.
func (e Evaluator) resolveCredential(ctx context.Context, r *Request, ev *Evaluation, identify identifier) error {
	ev.Origin = r.Caller.Origin
	ev.Named = cmp.Or(ev.businessInPath, r.Caller.Business, r.Business)
	id, err := identify(ctx, r)
	e.setCaller(ev, id, nil)
	return e.unlessOpen(ev, err)
}

// resolveBusiness picks the caller's membership of the business that the request names.
func (e Evaluator) resolveBusiness(r *Request, ev *Evaluation) error {
	if ev.identity.isAnonymous() {
		return nil // Only a public route lets such a caller this far.
	}
	selected, err := e.selectBusiness(&ev.identity, ev.businessInPath, r.Caller.Business, r.Business)
	ev.selected = selected
	err = e.unlessOpen(ev, err)
	if errors.Is(err, errWhichOne) && ev.noRoute != nil {
		return ev.noRoute // The caller is a member, and the route that is missing might have named the business.
	}
	return err
}

// resolveMembership checks that the membership is active. Only then does the caller have its business and its role.
func (e Evaluator) resolveMembership(ev *Evaluation) error {
	if ev.selected != nil {
		refusal := e.checkMembership(&ev.identity, ev.selected)
		if refusal == nil {
			e.setCaller(ev, ev.identity, ev.selected)
		}
		if err := e.unlessOpen(ev, refusal); err != nil {
			return err
		}
	}
	if ev.Input.Open {
		return CheckOpenRouteCaller(ev.isPublic, ev.Subject.Type)
	}
	return nil
}

// resolveResource checks the resource, and adds what Postgres has of a registered one.
func (e Evaluator) resolveResource(ctx context.Context, r *Request, ev *Evaluation) error {
	if err := e.checkResource(r, &ev.Input); err != nil {
		return err
	}
	return e.loadResource(ctx, &ev.Input, ev.grantees, r.MinRevision)
}

// evaluate asks the policy, and returns nil to allow.
func (e Evaluator) evaluate(ctx context.Context, r *Request, ev *Evaluation) error {
	ev.Asked = true
	var result policy.Result
	var err error
	// An explanation shows the pack's rules, so only a decide key gets one.
	if r.Explain && ev.identity.isNamedByDecideKey() {
		result, ev.Explanation, err = e.Policy.Explain(ctx, &ev.Input)
	} else {
		result, err = e.Policy.Decide(ctx, &ev.Input)
	}
	ev.Reason = result.Reason
	ev.Variant = result.Variant
	return RefusalOf(result, err)
}
