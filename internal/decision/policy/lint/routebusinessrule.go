package lint

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy/flow"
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
	for _, link := range c.Facts.Links {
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
