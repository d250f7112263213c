package policy

import (
	"context"
	"errors"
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

func preparePartial(engine []func(*rego.Rego)) (*partialQueries, error) {
	ask := func(query string, shallow bool) *rego.Rego {
		return rego.New(append(slices.Clip(engine), rego.Query(query), rego.ShallowInlining(shallow))...)
	}
	ctx := context.Background()
	base, err := ask(`[allow | some ruled in [true, false]
		allow := data.postern.decision.allow with data.app.allow as ruled with data.app.deny as set()]`, false).PrepareForEval(ctx)
	own := func(shallow bool) ownRules {
		allow, noAllow := ask(`data.app.allow = true`, shallow).PrepareForPartial(ctx)
		deny, noDeny := ask(`data.app.deny[_] = _`, shallow).PrepareForPartial(ctx)
		err = errors.Join(err, noAllow, noDeny)
		return ownRules{allow, deny}
	}
	p := &partialQueries{base, own(true), own(false)}
	return p, err
}

// reaches reports whether any part of the input at or below a path is in the projection.
func (p projection) reaches(wanted []string) bool {
	for _, s := range p {
		for _, path := range s.paths {
			n := min(len(path), len(wanted))
			if slices.EqualFunc(path[:n], wanted[:n], func(t *ast.Term, key string) bool { return t.Value == ast.String(key) }) {
				return true
			}
		}
	}
	return false
}

func inputTerm(path []string) *ast.Term {
	ref := ast.InputRootRef
	for _, key := range path {
		ref = ref.Append(ast.StringTerm(key))
	}
	return ast.NewTerm(ref)
}

// baseAllows says whether the base would allow, were no `deny` to hold: with an `allow`, and with none.
func (p *partialQueries) baseAllows(ctx context.Context, options ...rego.EvalOption) (withAllow, without bool, _ error) {
	results, err := p.base.Eval(ctx, options...)
	if err != nil {
		return false, false, err
	}
	var verdicts *ast.Array
	if len(results) == 1 {
		verdicts, _ = results[0].Expressions[0].Value.(*ast.Array)
	}
	if verdicts == nil || verdicts.Len() != 2 {
		return false, false, errUndefined
	}
	return verdicts.Elem(0).Value == ast.Boolean(true), verdicts.Elem(1).Value == ast.Boolean(true), nil
}

func (p *partialQueries) run(ctx context.Context, own ownRules, open bool, options ...rego.EvalOption) (PartialResult, error) {
	options = append(options, rego.EvalMetrics(metrics.NoOp()))
	withAllow, without := true, true
	if !open {
		var err error
		withAllow, without, err = p.baseAllows(ctx, options...)
		if err != nil {
			return PartialResult{}, err
		}
	}
	if !withAllow {
		return PartialResult{}, nil
	}
	allow := &always
	deny, err := own.deny.Partial(ctx, options...)
	if err == nil && !without {
		allow, err = own.allow.Partial(ctx, options...)
	}
	if err != nil {
		return PartialResult{}, err
	}
	return PartialResult{Allow: *allow, Deny: *deny}, nil
}
