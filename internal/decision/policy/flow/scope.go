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

// collectUses lists the reads of a rule and of those that it needs. A helper with no scope of its own has its user's.
func (a *analysis) collectUses(s *summary, scope Scope, denies bool, seen map[*summary]bool) {
	if seen[s] || !a.spend(1+len(s.reads)+len(s.links)) {
		return
	}
	seen[s] = true
	if len(s.scope.Actions) > 0 {
		scope.Actions = s.scope.Actions
	}
	if len(s.scope.Types) > 0 {
		scope.Types = s.scope.Types
	}
	for _, read := range s.reads {
		a.facts.Uses = append(a.facts.Uses, Use{read, scope, denies})
	}
	for _, link := range s.links {
		link.Scope = scope
		link.Denies = denies
		a.facts.Links = append(a.facts.Links, link)
	}
	for _, needed := range s.needs {
		a.collectUses(needed, scope, denies, seen)
	}
}
