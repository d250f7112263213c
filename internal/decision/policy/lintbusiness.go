package policy

import (
	"slices"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/route"
	"github.com/postern/postern/internal/platform/spelling"
)

var (
	// tenantWords are what apps call a business.
	tenantWords = []string{"business", "biz", "tenant", "workspace", "org", "organization", "organisation"}
	// companyWords are that too, except in an app that keeps records of companies, whose actions then name them.
	companyWords = []string{"company", "firm"}
	// maybeTenantWords are as often a thing inside a business.
	maybeTenantWords = append([]string{"team", "account", "shop", "store", "merchant"}, companyWords...)
)

// checkBusiness finds a parameter that seems to name the business. Only {business} is compared with the caller's memberships.
func (c routeCheck) checkBusiness() {
	if c.route.Index("business") >= 0 {
		return
	}
	for i, segment := range c.segments {
		if !segment.Param || c.route.InRest(i) || c.ruleChecksParam(segment.Text) {
			continue
		}
		severity := c.namesBusiness(i)
		if severity == "" {
			continue
		}
		if c.ruleMayCheckParam(segment.Text) {
			severity = Warning
		}
		about := fail(checkBusinessParam, "{%s} seems to name the business, but only {business} is checked against the caller's: call it {business}", segment.Text)
		about.severity = severity
		if c.stands(about) {
			c.guards.business[c.route] = segment.Text
			return
		}
	}
}

// namesBusiness is empty where nothing suggests that a parameter does.
func (c routeCheck) namesBusiness(i int) Severity {
	param := c.segments[i].Text
	thing, _ := thingOf(param)
	if thing == "" {
		thing = c.literalBefore(i)
	}
	isThing := func(word string) bool { return spelling.Same(thing, word) }
	follows := func(word string) bool { return spelling.Same(c.literalBefore(i), word) }
	isBusiness := func(next nextSegment) bool { return next.Segment == route.Segment{Text: "business", Param: true} }
	first := !slices.ContainsFunc(c.segments[:i], func(s route.Segment) bool { return s.Param && !isCategory(s.Text) })
	switch {
	case isThing("business") || spelling.Near(thing, "business"):
		return Error
	case !first, isCategory(param), slices.ContainsFunc(c.listed, isThing):
		return ""
	case slices.ContainsFunc(c.siblings(i), isBusiness), thing == "b" && follows("b"):
		return Error
	case slices.ContainsFunc(tenantWords, isThing) && isThing(c.route.Resource):
		return Warning
	case slices.ContainsFunc(tenantWords, isThing), slices.ContainsFunc(tenantWords, follows) && !slices.ContainsFunc(c.listed, follows):
		return Error
	case i == len(c.segments)-1, slices.ContainsFunc(c.types, isThing):
		return ""
	case slices.ContainsFunc(companyWords, isThing) && !slices.ContainsFunc(c.Actions, func(action string) bool { return isThing(nounOf(action)) }):
		return Error
	case slices.ContainsFunc(maybeTenantWords, isThing), follows("b"):
		return Warning
	}
	return ""
}

// ruleChecksParam reports whether a `deny` compares a parameter with something that Postern knows of the business or the caller.
// An `allow` that does so is not enough, since a role passes without it.
func (c routeCheck) ruleChecksParam(name string) bool {
	return slices.ContainsFunc(c.facts.Links, func(link flow.Link) bool {
		isKnown := link.Right.Under("input.business") || link.Right.Under("input.subject")
		return link.Denies && link.Left == paramsPath.Child(name) && isKnown && inScope(link.Scope, c.route)
	})
}

// ruleMayCheckParam reports whether a `deny` may make that comparison in a way that cannot be followed:
// through a segment of the path, or with a value that it works out from the business.
func (c routeCheck) ruleMayCheckParam(name string) bool {
	comparesPath := slices.ContainsFunc(c.facts.Links, func(link flow.Link) bool {
		return link.Denies && link.Left.Under("input.request.path") && link.Right.Under("input.business") && inScope(link.Scope, c.route)
	})
	return comparesPath || c.denyReads(paramsPath, name) && c.denyReads("input.business", "id")
}
