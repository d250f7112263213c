package manage

import (
	"context"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
)

// Requirement says who may make a call. The zero value lets in operators of the scope admin alone.
type Requirement struct {
	// Actions lets in a member or key whom the policy allows any one of them.
	Actions []string
	// Member lets in every active member. The call must ask the policy itself.
	Member bool
	// Leaving lets in every current member, suspended or outside the plan too, whatever the policy says.
	Leaving bool
	// Outsider lets in anyone with a good credential. The call must prove for itself what they may do.
	Outsider bool
	// Provision lets in operator keys of that scope.
	Provision bool
	// Logs lets in operator keys of that scope.
	Logs bool
	// NoOperators keeps every operator out, as from a keyring's keys.
	NoOperators bool
	// NoBusiness says that the business does not exist yet, or that the call is on the operators' own rows.
	NoBusiness bool
	// NoPolicy is for an operator's call that must work while no policy does. Its Op has no Pack.
	NoPolicy bool
}

// Action is the Need of a call that the policy decides.
func Action(anyOf ...string) Requirement { return Requirement{Actions: anyOf} }

// OrProvision also lets in an app's backend.
func (r Requirement) OrProvision() Requirement {
	r.Provision = true
	return r
}

// authorize checks the need. Operators stand outside the policy, so that a bad one can always be mended.
func (op *Op) authorize(ctx context.Context, business directory.BusinessRef, required Requirement) (err error) {
	switch scope := op.caller.Scope(); {
	case scope != "" && required.NoOperators:
		return problem.New(problem.Forbidden, "an operator cannot use a keyring's keys")
	case required.Outsider || scope == directory.ScopeAdmin || scope == directory.ScopeProvision && required.Provision || scope == directory.ScopeLogs && required.Logs:
		return nil
	case scope != "":
		return problem.New(problem.Forbidden, "an operator key of the scope %s cannot make this call", scope)
	case len(required.Actions) == 0 && !required.Leaving && !required.Member:
		return problem.New(problem.Forbidden, "this call needs an operator key")
	case business == "":
		return problem.Unknown("business")
	}
	op.member, err = op.evaluator.ResolveMembership(&op.caller.Identity, business, op.caller.business)
	if required.Leaving && refusedAs(err, decision.Suspended, decision.PlanRequired, decision.Forbidden) {
		return nil
	} else if err != nil {
		return err
	}
	// Backwards, so that a refusal names the first action.
	for _, action := range slices.Backward(required.Actions) {
		if err = op.Require(ctx, action); !refusedAs(err, decision.Forbidden) {
			return err
		}
	}
	return err
}
