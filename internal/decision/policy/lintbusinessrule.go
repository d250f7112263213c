package policy

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/route"
)

// businessRules are the `deny` rules that seem meant to do for a parameter what Postern does for {business}.
// An `allow` cannot do that, since a role passes without it.
type businessRules struct {
	rules []*ast.Rule
	// comparedWith are the parts of the business or the caller that they compare the parameter with.
	comparedWith []flow.Path
}

func (c routeCheck) businessRules(param string) businessRules {
	var found businessRules
	for _, link := range c.facts.Links {
		isParam := link.Left == paramsPath.Child(param) || link.Left.Under("input.request.path")
		isKnown := link.Right.Under("input.business") || link.Right.Under("input.subject")
		if link.Denies && isParam && isKnown && inScope(link.Scope, c.route) {
			found.rules = append(found.rules, link.Rule)
			found.comparedWith = append(found.comparedWith, link.Right)
		}
	}
	// A comparison with a value that a rule works out from the business leaves no link.
	readBusiness := c.denialsReading("input.business", "id")
	for _, rule := range c.denialsReading(paramsPath, param) {
		if slices.Contains(readBusiness, rule) {
			found.rules = append(found.rules, rule)
		}
	}
	return found
}

// refusesStranger runs the rules on a request whose parameters name nothing of the caller's. The caller and
// the business have no attributes and no claims, since a rule that needs one does not fire where it is missing.
//
// One role is enough: a rule may exempt others on purpose.
func (c routeCheck) refusesStranger(rules []*ast.Rule) bool {
	const ownID, otherID = "00000000-0000-4000-8000-000000000001", "00000000-0000-4000-8000-000000000002"
	var path route.Path
	for _, segment := range c.segments {
		text := segment.Text
		if segment.Param {
			text = otherID
		}
		path.Segments = append(path.Segments, text)
	}
	for _, role := range slices.Sorted(maps.Keys(c.Pack.Roles)) {
		in := &Input{
			Subject:  Subject{Type: User, ID: ownID, Role: role},
			Business: Business{ID: ownID, Plan: c.Pack.PlanName("")},
			Action:   c.route.Action,
			Resource: Resource{Type: c.route.Resource, ID: c.route.Param(path, "id")},
			Request:  &Request{Method: c.route.Method(), Path: path, Route: c.route},
		}
		if slices.ContainsFunc(rules, func(rule *ast.Rule) bool { return c.fires(rule, in) }) {
			return true
		}
	}
	return false
}

// fires reports whether a rule holds for an input. One that fails on it refuses the request too.
func (p *Policy) fires(rule *ast.Rule, in *Input) bool {
	reads := p.readSet(in).reads
	values, _, err := reads.take(in, nil)
	if err != nil {
		return false
	}
	ctx := context.Background()
	txn, err := p.store.NewTransaction(ctx)
	if err != nil {
		return false
	}
	defer p.store.Abort(ctx, txn)
	stop := topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	results, err := topdown.NewQuery(rule.Body).WithCompiler(p.compiler).WithStore(p.store).WithTransaction(txn).
		WithStrictBuiltinErrors(true).WithCancel(stop).WithInput(ast.NewTerm(reads.assemble(values))).Run(ctx)
	return err != nil || len(results) > 0
}
