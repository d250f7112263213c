package policy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/route"
)

// linter finds the places where a pack that loads does not do what it says. Each lint*.go file has one group of checks.
type linter struct {
	*Policy

	file    *dataFile
	facts   *flow.Facts
	actions *actionNames
	types   []string // every resource type that the pack's data names
	listed  []string
	// testedTypes are those that the rules compare `input.resource.type` with.
	testedTypes []string

	reported map[pack.Finding]bool
	lines    map[string][]string
	// refusals are the findings for which every release has refused to load a pack.
	refusals pack.Faults
}

// lint fills in the policy's findings, and its guards against faulty routes.
func (p *Policy) lint(file *dataFile, facts *flow.Facts) error {
	l := &linter{Policy: p, file: file, facts: facts, types: p.Pack.TypeNames(), reported: map[pack.Finding]bool{}, lines: map[string][]string{}}
	l.listed = slices.Sorted(maps.Keys(p.Pack.Resources))
	l.testedTypes = typesOfRules(facts)
	l.actions = l.newActionNames()
	p.guards.business = map[*route.Route]businessGuard{}
	p.guards.maybeBusiness = map[*route.Route]string{}

	l.checkValues()
	l.checkTopLevelKeys()
	l.checkActionsOfData()
	l.checkFeatures()
	l.checkActivity()
	l.checkRoutes()
	l.checkVerdictRules()
	l.checkUnusedRules()
	l.checkSetConditions()
	l.checkReasons()
	l.checkNegations()
	l.checkTestFiles()
	l.checkReads()
	l.checkComparisons()
	l.checkContradictions()
	l.checkConversions()
	l.checkMethods()
	l.checkOwners()
	l.checkAttributes()
	l.checkFreeKeys()
	if facts.Incomplete {
		l.report(warn(checkTooLarge, "the rules are too large to follow to the end, so some of their names were not checked"), file.at("pack").location())
	}

	slices.SortStableFunc(p.Findings, func(a, b pack.Finding) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
	return l.refusals.Err()
}

// A complaint is a finding that has no place yet. The zero value is none.
type complaint struct {
	severity       pack.Severity
	check, message string
}

func fail(check, format string, args ...any) complaint {
	return complaint{pack.Error, check, fmt.Sprintf(format, args...)}
}

func warn(check, format string, args ...any) complaint {
	return complaint{pack.Warning, check, fmt.Sprintf(format, args...)}
}

func (c complaint) isNone() bool { return c == complaint{} }

// report adds a finding at the first of the places that is in the pack, and reports whether it stands.
// A comment at any of the places silences it.
func (l *linter) report(c complaint, places ...*ast.Location) bool {
	places = slices.DeleteFunc(places, func(where *ast.Location) bool { return !isOwn(where) })
	if c.isNone() || len(places) == 0 {
		return false
	}
	if slices.ContainsFunc(places, func(where *ast.Location) bool { return l.silenced(c.check, where) }) {
		return false
	}
	finding := pack.Finding{pack.Fault{places[0].File, places[0].Row, c.message}, c.check, c.severity}
	if !l.reported[finding] {
		l.reported[finding] = true
		l.Findings = append(l.Findings, finding)
	}
	return true
}

func isOwn(where *ast.Location) bool {
	return where != nil && !strings.HasPrefix(where.File, basePrefix)
}

func stringOf(term *ast.Term) (string, bool) {
	text, isString := term.Value.(ast.String)
	return string(text), isString
}

// inScope reports whether a rule may apply to the requests of a route.
func inScope(scope flow.Scope, r *route.Route) bool {
	hasAction := len(scope.Actions) == 0 || slices.ContainsFunc(scope.Actions, func(action string) bool { return pack.Covers(action, r.Action) })
	return hasAction && (len(scope.Types) == 0 || slices.Contains(scope.Types, r.Resource))
}
