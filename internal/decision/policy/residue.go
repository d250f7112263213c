package policy

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// Residue is what is left of the policy when parts of the resource are
// unknown. The action is allowed where Allow holds and Deny does not.
type Residue struct {
	Allow, Deny Rules
	// Known is input.resource without its Unknowns, which the rules can still refer to.
	Known    ast.Value
	Unknowns []Unknown
}

// Rules hold where any one of their queries does.
type Rules = rego.PartialQueries

var always = Rules{Queries: []ast.Body{{}}}

// Unknown is a path under input.resource.
type Unknown []string

func (u Unknown) path() []string { return append([]string{"resource"}, u...) }

// partial asks the base and the pack's own rules apart, because partial evaluation stops at an `else`.
type partial struct {
	// base gives the verdicts that the base would, were no `deny` to hold: with an `allow`, and with none.
	base rego.PreparedEvalQuery
	// Inlining turns `x := input.a; not x` into `not input.a`, which holds where
	// there is no a. That is good enough to show to people, and not to decide by.
	exact, inlined ownRules
}

type ownRules struct{ allow, deny rego.PreparedPartialQuery }

func preparePartial(engine []func(*rego.Rego)) (*partial, error) {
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
	p := &partial{base, own(true), own(false)}
	return p, err
}

// Reads reports whether the verdict on the input's action can depend on a part of the resource.
func (p *Policy) Reads(in *Input, part Unknown) bool {
	wanted := part.path()
	for _, s := range p.footprint(in).reads {
		for _, path := range s.paths {
			n := min(len(path), len(wanted))
			if slices.EqualFunc(path[:n], wanted[:n], func(t *ast.Term, key string) bool { return t.Value == ast.String(key) }) {
				return true
			}
		}
	}
	return false
}

// Fingerprint is the same for two inputs only where the policy cannot tell them apart.
func (p *Policy) Fingerprint(in *Input) (string, error) {
	values, _, err := p.footprint(in).reads.take(in, nil)
	return string(appendKey(nil, in, values)), err
}

// Residue evaluates the policy as far as it can without the unknown parts.
func (p *Policy) Residue(ctx context.Context, in *Input, unknowns []Unknown) (Residue, error) {
	if !slices.ContainsFunc(unknowns, func(u Unknown) bool { return p.Reads(in, u) }) {
		result, err := p.Decide(ctx, in)
		if err != nil || !result.Allow {
			return Residue{}, err
		}
		return Residue{Allow: always}, nil
	}
	prepared, err := p.partial()
	if err != nil {
		return Residue{}, err
	}
	reads := p.footprint(in).reads
	values, _, err := reads.take(in, nil)
	if err != nil {
		return Residue{}, err
	}
	input, stop := reads.assemble(values), topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	terms := make([]*ast.Term, len(unknowns))
	for i, u := range unknowns {
		terms[i] = inputTerm(u.path())
	}
	r, err := prepared.run(ctx, prepared.exact, false,
		rego.EvalParsedInput(input), rego.EvalExternalCancel(stop), rego.EvalParsedUnknowns(terms), rego.EvalRuleIndexing(p.indexed),
		rego.EvalNondeterministicBuiltins(true)) // The clock is read now, as it would be for a single decision.
	if stop.Cancelled() {
		return Residue{}, p.tooSlow()
	}
	r.Known, r.Unknowns = descend(input, []*ast.Term{ast.StringTerm("resource")}), unknowns
	return r, withoutValues(err)
}

func inputTerm(path []string) *ast.Term {
	ref := ast.InputRootRef
	for _, key := range path {
		ref = ref.Append(ast.StringTerm(key))
	}
	return ast.NewTerm(ref)
}

func (p *partial) run(ctx context.Context, own ownRules, open bool, options ...rego.EvalOption) (Residue, error) {
	options = append(options, rego.EvalMetrics(metrics.NoOp()))
	withAllow, without := true, true
	if !open {
		results, err := p.base.Eval(ctx, options...)
		if err != nil {
			return Residue{}, err
		}
		var verdicts *ast.Array
		if len(results) == 1 {
			verdicts, _ = results[0].Expressions[0].Value.(*ast.Array)
		}
		if verdicts == nil || verdicts.Len() != 2 {
			return Residue{}, errUndefined
		}
		withAllow, without = verdicts.Elem(0).Value == ast.Boolean(true), verdicts.Elem(1).Value == ast.Boolean(true)
	}
	if !withAllow {
		return Residue{}, nil
	}
	allow := &always
	deny, err := own.deny.Partial(ctx, options...)
	if err == nil && !without {
		allow, err = own.allow.Partial(ctx, options...)
	}
	if err != nil {
		return Residue{}, err
	}
	return Residue{Allow: *allow, Deny: *deny}, nil
}
