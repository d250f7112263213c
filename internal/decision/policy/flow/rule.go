package flow

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A summary is what following one rule gave, with the functions that it calls.
type summary struct {
	value value
	reads []Read
	links []Link
	scope Scope
	// needs are the other rules that it reads.
	needs []*summary
	// wants are those of the needs that it wants to hold.
	wants       []*summary
	methodTests []Comparison
}

// summarize follows a rule that is no function, once.
func (a *analysis) summarize(rule *ast.Rule) *summary {
	if known := a.rules[rule]; known != nil {
		return known
	}
	s := &summary{value: unknown()}
	a.rules[rule] = s
	var result value
	for branch := rule; branch != nil; branch = branch.Else {
		f := &frame{analysis: a, summary: s, variables: map[ast.Var]value{}, pinned: map[Subject]*ast.Term{}, where: branch.Location}
		earlier := len(s.reads)
		f.body(branch.Body)
		result = append(result, f.head(branch)...)
		f.recordTypedReads(s.reads[earlier:])
	}
	s.value = result.distinct()
	return s
}

// head is what a rule adds to the document at the constant part of its name.
func (f *frame) head(rule *ast.Rule) value {
	var result value
	if rule.Head.RuleKind() == ast.MultiValue {
		result = setOf(f.term(rule.Head.Key))
	} else {
		result = f.term(rule.Head.Value)
	}
	name := rule.Head.Ref()
	for _, key := range slices.Backward(name[len(name.GroundPrefix()):]) {
		result = collectionOf(member{f.term(key), result})
	}
	return result
}

// nodeValue is the document at a node of the rule tree. It is empty where there is none.
func (f *frame) nodeValue(node *ast.TreeNode) value {
	if node == nil {
		return nil
	}
	var result value
	if len(node.Children) > 0 {
		result = value{{node: node}}
	}
	for _, rule := range node.Values {
		if len(rule.Head.Args) > 0 {
			continue
		}
		needed := f.summarize(rule)
		result = append(result, needed.value...)
		f.summary.needs = append(f.summary.needs, needed)
		if !f.negated {
			f.summary.scope.add(needed.scope)
		}
		if !f.negated && isPredicate(rule) {
			f.summary.wants = append(f.summary.wants, needed)
		}
	}
	return result
}

// isPredicate is false for a rule that picks one of several values, since its user may want any of them.
func isPredicate(rule *ast.Rule) bool {
	return rule.Head.RuleKind() == ast.MultiValue || rule.Else == nil && rule.Head.Value.Equal(ast.BooleanTerm(true))
}

func (f *frame) nodeMembers(node *ast.TreeNode) []member {
	var members []member
	for _, name := range node.Sorted {
		child := node.Child(name)
		if f.keys[child] == nil {
			f.keys[child] = ast.NewTerm(name)
			if len(child.Values) > 0 {
				f.keys[child].Location = child.Values[0].Location
			}
		}
		members = append(members, member{constant(f.keys[child]), f.nodeValue(child)})
	}
	return members
}

// function follows each definition of a function with the caller's arguments.
func (f *frame) function(definitions []*ast.Rule, arguments []value) value {
	var branches []*ast.Rule
	for _, rule := range definitions {
		for branch := rule; branch != nil; branch = branch.Else {
			branches = append(branches, branch)
		}
	}
	var result value
	for _, branch := range branches {
		if !f.spend(callSteps) {
			return unknown()
		}
		callee := *f
		callee.variables = map[ast.Var]value{}
		callee.pinned = map[Subject]*ast.Term{}
		callee.inFunction = true
		callee.readsNegated = f.readsNegated || f.negated
		callee.picksValue = f.picksValue || !isPredicate(branch)
		callee.tentative = f.tentative || len(branches) > 1
		if callee.bindAll(branch.Head.Args, arguments) && callee.body(branch.Body) {
			result = append(result, callee.term(branch.Head.Value)...)
		}
	}
	f.spend(len(result))
	return result.distinct()
}

// bindAll tries the constant arguments first, since they may rule the definition out.
func (f *frame) bindAll(parameters ast.Args, arguments []value) bool {
	for _, constants := range []bool{true, false} {
		for i, parameter := range parameters {
			if arguments[i].isConstant() == constants && !f.bind(parameter, arguments[i]) {
				return false
			}
		}
	}
	return true
}
