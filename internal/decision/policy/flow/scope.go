package flow

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// Scope is what a rule says that it is about. An empty list is no limit.
type Scope struct {
	// Actions has a trailing * where the rule tests how the action begins.
	Actions []string
	Types   []string
}

// Use is a part of the input on which an `allow` or a `deny` depends.
type Use struct {
	Read

	Scope  Scope
	Denies bool
	// Rule is the `allow` or the `deny`.
	Rule *ast.Rule
}

// MethodTest is a test of the request's method, with what its rule is about.
type MethodTest struct {
	Comparison

	Scope Scope
}

// TypedRead is a read in a body that wants `input.resource.type` to equal one constant.
type TypedRead struct {
	Read

	Type string
}

// within is the scope of a helper. Where it has none of its own, it has its user's.
func (s *Scope) within(user Scope) Scope {
	if len(s.Actions) > 0 {
		user.Actions = s.Actions
	}
	if len(s.Types) > 0 {
		user.Types = s.Types
	}
	return user
}

func (s *Scope) narrow(c Comparison) {
	text, isString := c.Constant.Value.(ast.String)
	if !isString || c.Negated {
		return
	}
	switch path := c.Subjects[0].Path; {
	case path == "input.action" && c.Operator == Equal:
		s.Actions = append(s.Actions, string(text))
	case path == "input.action" && c.Operator == Prefix:
		s.Actions = append(s.Actions, string(text)+"*")
	case path == "input.resource.type" && c.Operator == Equal:
		s.Types = append(s.Types, string(text))
	}
}

func (s *Scope) add(other Scope) {
	s.Actions = union(s.Actions, other.Actions)
	s.Types = union(s.Types, other.Types)
}

func union(a, b []string) []string {
	if len(b) == 0 {
		return a
	}
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// collectUses lists the reads of a rule and of those that it needs, as uses by an `allow` or a `deny`.
func (a *analysis) collectUses(s *summary, scope Scope, user *ast.Rule, seen map[*summary]bool) {
	if seen[s] || !a.spend(1+len(s.reads)+len(s.links)) {
		return
	}
	seen[s] = true
	scope = s.scope.within(scope)
	denies := user.Head.Ref()[0].Equal(ast.VarTerm("deny"))
	for _, read := range s.reads {
		a.facts.Uses = append(a.facts.Uses, Use{read, scope, denies, user})
	}
	for _, link := range s.links {
		link.Scope = scope
		link.Denies = denies
		link.Rule = user
		a.facts.Links = append(a.facts.Links, link)
	}
	for _, needed := range s.needs {
		a.collectUses(needed, scope, user, seen)
	}
}

// collectMethodTests leaves out negated helpers: there, a method that is not named is refused.
func (a *analysis) collectMethodTests(s *summary, scope Scope, seen map[*summary]bool) {
	if seen[s] || !a.spend(1+len(s.methodTests)) {
		return
	}
	seen[s] = true
	scope = s.scope.within(scope)
	for _, c := range s.methodTests {
		a.facts.MethodTests = append(a.facts.MethodTests, MethodTest{c, scope})
	}
	for _, wanted := range s.wants {
		a.collectMethodTests(wanted, scope, seen)
	}
}

// recordTypedReads takes the reads of a body that has been followed to its end.
func (f *frame) recordTypedReads(reads []Read) {
	pinned := f.pinned[Subject{Path: "input.resource.type"}]
	if pinned == nil {
		return
	}
	name, isString := pinned.Value.(ast.String)
	if !isString {
		return
	}
	for _, read := range reads {
		f.facts.TypedReads = append(f.facts.TypedReads, TypedRead{read, string(name)})
	}
}
