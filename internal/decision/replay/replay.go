// Package replay judges a recorded decision again, under another policy.
package replay

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
)

// RecordedDecision is a decision that was made, or one that someone imagines.
type RecordedDecision struct {
	Input policy.Input
	Code  decision.Code
	// Asked says that it got as far as the policy.
	Asked bool
}

// Result is what another policy would have made of a [RecordedDecision].
type Result struct {
	Code   decision.Code
	Reason string
	// Input is the past one, as the other policy's routes read it.
	Input policy.Input
	// Unrecorded lists what the other policy can read, and the past input does not have.
	Unrecorded  []string
	Explanation []policy.FiredRule
}

// Run takes the steps of a decision that depend on the pack: route, role, plan and rules.
// It reports false where the verdict would rest on something that is not known.
func Run(ctx context.Context, p *policy.Policy, recorded *RecordedDecision, explain bool) (Result, bool) {
	r := Result{Input: recorded.Input, Code: decision.Unavailable}
	in := &r.Input
	err := resolveAgain(p, recorded, in)
	if errors.Is(err, errUnknowable) {
		return r, false
	}
	if err == nil {
		var result policy.Result
		if explain {
			result, r.Explanation, err = p.Explain(ctx, in)
		} else {
			result, err = p.Decide(ctx, in)
		}
		r.Reason, r.Unrecorded, err = result.Reason, p.Unrecorded(in), decision.RefusalOf(result, err)
		// Only a resource that was looked up has its business for certain.
		if unread := in.Resource.ID != "" && p.Pack.IsRegisteredType(in.Resource.Type) && in.Resource.Business == ""; unread && !slices.Contains(r.Unrecorded, "resource.level") {
			r.Unrecorded = append(r.Unrecorded, "resource.level")
		}
	}
	if refusal, refused := errors.AsType[*decision.Refusal](err); refused {
		r.Code, r.Reason = refusal.Code, refusal.Error()
	} else if err == nil {
		r.Code = decision.Allowed
	}
	return r, true
}

var errUnknowable = errors.New("the decision ended before all that matters was known")

func resolveAgain(p *policy.Policy, recorded *RecordedDecision, in *policy.Input) error {
	s, routing := &in.Subject, recorded.Code == decision.NoRoute || recorded.Code == decision.BadRequest
	switch {
	case in.Request == nil && in.Action == "", !recorded.Asked && (recorded.Code == decision.Allowed || recorded.Code == decision.Unavailable):
		return errUnknowable // a list, or no question at all
	case !recorded.Asked && s.Role != "" && !routing:
		return errUnknowable // The resource was refused.
	}
	if in.Request != nil {
		in.Request = new(*in.Request)
		if err := decision.MatchRoute(p, in); err != nil {
			return err
		}
	}
	var err error
	switch {
	case s.Role != "":
		err = decision.CheckRole(p.Pack, s.Role, in.Business.Plan, s.Type == policy.APIKey, s.Type == policy.User || s.Auth0ID != "")
	case recorded.Code == decision.PlanRequired || recorded.Code == decision.Forbidden && !recorded.Asked:
		err = errUnknowable // The old pack refused a role, which is not on record.
	case !recorded.Asked && !routing:
		err = decision.Refuse(recorded.Code, "the caller was refused before any rule")
	case s.Type == policy.Anonymous:
		err = decision.ErrNoCredential
	default:
		err = decision.ErrNoMembership
	}
	if err == nil && p.NamesAnotherBusiness(in) {
		return decision.ErrOtherBusiness
	}
	if err == nil {
		err = decision.CheckResourceType(p, in)
	}
	if !in.Open {
		return err
	}
	switch {
	case in.Request.Route.Public:
		return nil
	case s.Type == policy.APIKey:
		return decision.ErrNeedsToken
	case decision.StatusOf(err) == decision.Unauthenticated.Status():
		return err
	}
	return nil
}
