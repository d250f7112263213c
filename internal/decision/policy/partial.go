package policy

import (
	"context"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
)

// PartialResult is what OPA's partial evaluation leaves of the policy when parts of the input are
// unknown. The action is allowed where Allow holds and Deny does not.
type PartialResult struct {
	Allow, Deny Rules
}

// Rules hold where any one of their queries does.
type Rules = rego.PartialQueries

var always = Rules{Queries: []ast.Body{{}}}

// partialQueries asks the base and the pack's own rules apart, because partial evaluation stops at an `else`.
type partialQueries struct {
	base rego.PreparedEvalQuery
	// Inlining turns `x := input.a; not x` into `not input.a`, which holds where
	// there is no a. That is good enough to show to people, and not to decide by.
	exact, inlined ownRules
}

type ownRules struct{ allow, deny rego.PreparedPartialQuery }

// baseQuery asks the base twice: as if an `allow` held, and as if none did.
const baseQuery = `[allow | some ruled in [true, false]
	allow := data.postern.decision.allow with data.app.allow as ruled with data.app.deny as set()]`

func preparePartial(engine []func(*rego.Rego)) (*partialQueries, error) {
	ctx := context.Background()
	base, err := newQuery(engine, baseQuery, false).PrepareForEval(ctx)
	if err != nil {
		return nil, err
	}
	exact, err := prepareOwnRules(ctx, engine, true)
	if err != nil {
		return nil, err
	}
	inlined, err := prepareOwnRules(ctx, engine, false)
	if err != nil {
		return nil, err
	}
	return &partialQueries{base: base, exact: exact, inlined: inlined}, nil
}

func prepareOwnRules(ctx context.Context, engine []func(*rego.Rego), shallow bool) (ownRules, error) {
	allow, err := newQuery(engine, `data.app.allow = true`, shallow).PrepareForPartial(ctx)
	if err != nil {
		return ownRules{}, err
	}
	deny, err := newQuery(engine, `data.app.deny[_] = _`, shallow).PrepareForPartial(ctx)
	if err != nil {
		return ownRules{}, err
	}
	return ownRules{allow: allow, deny: deny}, nil
}

func newQuery(engine []func(*rego.Rego), query string, shallowInlining bool) *rego.Rego {
	return rego.New(append(slices.Clip(engine), rego.Query(query), rego.ShallowInlining(shallowInlining))...)
}

func inputTerm(path []string) *ast.Term {
	ref := ast.InputRootRef
	for _, key := range path {
		ref = ref.Append(ast.StringTerm(key))
	}
	return ast.NewTerm(ref)
}

// baseAllows says whether the base would allow, were no `deny` to hold: with an `allow`, and with none.
func (p *partialQueries) baseAllows(ctx context.Context, options ...rego.EvalOption) (withAllow, withoutAllow bool, _ error) {
	results, err := p.base.Eval(ctx, options...)
	if err != nil {
		return false, false, err
	}
	var answers *ast.Array
	if len(results) == 1 {
		answers, _ = results[0].Expressions[0].Value.(*ast.Array)
	}
	if answers == nil || answers.Len() != 2 {
		return false, false, errUndefined
	}
	return answers.Elem(0).Value == ast.Boolean(true), answers.Elem(1).Value == ast.Boolean(true), nil
}

func (p *partialQueries) run(ctx context.Context, own ownRules, open bool, options ...rego.EvalOption) (PartialResult, error) {
	options = append(options, rego.EvalMetrics(metrics.NoOp()))
	withAllow := true // An open route needs no permission.
	withoutAllow := true
	if !open {
		var err error
		withAllow, withoutAllow, err = p.baseAllows(ctx, options...)
		if err != nil {
			return PartialResult{}, err
		}
	}
	if !withAllow {
		return PartialResult{}, nil
	}
	deny, err := own.deny.Partial(ctx, options...)
	if err != nil {
		return PartialResult{}, err
	}
	if withoutAllow {
		return PartialResult{Allow: always, Deny: *deny}, nil
	}
	allow, err := own.allow.Partial(ctx, options...)
	if err != nil {
		return PartialResult{}, err
	}
	return PartialResult{Allow: *allow, Deny: *deny}, nil
}
