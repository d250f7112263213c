package sqlfilter

import (
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy"
)

// document is the result of evaluating something under `data` by itself.
type document struct {
	readsColumns bool
	value        ast.Value // nil where it is undefined
	err          error
}

func (t *translator) document(path ast.Ref) document {
	d, evaluated := t.documents[path.String()]
	if evaluated {
		return d
	}
	const name = ast.Var("document")
	done, solutions, err := t.evaluate(ast.Body{ast.Equality.Expr(ast.NewTerm(path), ast.NewTerm(name))}, nil)
	d = document{readsColumns: done == 0, err: err}
	if len(solutions) > 0 {
		d.value = solutions[0][name].Value
	}
	t.documents[path.String()] = d
	return d
}

// data follows the keys of a reference from a path under `data`. The node is nil in the data file.
func (t *translator) data(node *ast.TreeNode, path ast.Ref, keys []*ast.Term, s *scope, then withValue) outcome {
	if node != nil && len(node.Values) == 0 && len(keys) > 0 {
		return t.inPackage(node, path, keys, s, then)
	}
	if node != nil && len(node.Values) > 0 && len(node.Values[0].Head.Args) > 0 {
		return nothing // A function is no part of its package's value.
	}
	switch d := t.document(path); {
	case d.err != nil:
		return t.fail(d.err)
	case d.readsColumns:
		return t.rules(node, keys, s, then)
	case d.value == nil:
		return nothing
	default:
		return t.members(value{known: d.value, source: sourceOf(node)}, keys, s, then)
	}
}

func sourceOf(node *ast.TreeNode) source {
	switch {
	case node == nil:
		return dataFile
	case len(node.Values) > 0 && node.Values[0].Head.DocKind() != ast.CompleteDoc:
		return gathered
	}
	return plain
}

func (t *translator) inPackage(node *ast.TreeNode, path ast.Ref, keys []*ast.Term, s *scope, then withValue) outcome {
	if name, isName := keys[0].Value.(ast.String); isName {
		return t.data(node.Child(name), path.Append(keys[0]), keys[1:], s, then)
	}
	if len(path) == 1 {
		return t.refuse("it picks from the whole of `data`")
	}
	var ways []outcome
	for _, key := range node.Sorted {
		ways = append(ways, t.unify(keys[0], known(key), s, func(s *scope) outcome {
			return t.data(node.Child(key), path.Append(ast.NewTerm(key)), keys[1:], s, then)
		}))
	}
	return anyOf(ways)
}

// rules goes on with the value of rules that read columns.
func (t *translator) rules(node *ast.TreeNode, keys []*ast.Term, s *scope, then withValue) outcome {
	if len(node.Values) == 0 {
		return t.refuse("it reads a whole package, whose rules read columns")
	}
	rules := t.candidates(node)
	switch {
	case rules.OnlyGroundRefs && rules.Kind == ast.SingleValue:
		return t.single(rules, nil, func(v value) outcome { return t.members(v, keys, s, then) })
	case rules.OnlyGroundRefs && len(keys) > 0:
		return t.element(rules.Rules, keys[0], s, func(s *scope, v value) outcome { return t.members(v, keys[1:], s, then) })
	}
	return t.refuse("it gathers a set or an object from columns")
}

func (t *translator) candidates(node *ast.TreeNode) *ast.IndexResult {
	rules, err := t.decision.Candidates(node)
	if err != nil {
		t.fail(err)
		return &ast.IndexResult{}
	}
	return rules
}

// element picks from the rules that make a set.
func (t *translator) element(rules []*ast.Rule, key *ast.Term, s *scope, then withValue) outcome {
	ways := make([]outcome, len(rules))
	for i, rule := range rules {
		ways[i] = t.body(rule.Body, nil, func(inner *scope) outcome {
			return t.term(rule.Head.Key, inner, func(_ *scope, item value) outcome {
				found := func(s *scope) outcome { return then(s, item) }
				if s.isPattern(key) {
					return t.unify(key, item, s, found)
				}
				return t.term(key, s, func(s *scope, sought value) outcome { return provided(t.isKey(sought, item, gathered), s, found) })
			})
		})
	}
	return anyOf(ways)
}

// single goes on with the value of a rule or a function. Where two definitions disagree, it fails as Rego does.
func (t *translator) single(rules *ast.IndexResult, args []value, then func(value) outcome) outcome {
	var definitions []outcome
	var defined []Condition
	for _, rule := range rules.Rules {
		o := t.firstOf(append([]*ast.Rule{rule}, rules.Else[rule]...), args)
		if rules.EarlyExit && o.fails != False {
			o.fails = And(not(Or(defined...)), o.fails) // A decision stops at the first that holds.
		}
		definitions = append(definitions, o)
		defined = append(defined, o.holds)
		if rules.EarlyExit && o.holds == True {
			break
		}
	}
	all := anyOf(definitions)
	values := distinct(all.yields)
	conflict := t.conflict(values)
	if conflict == True {
		at := rules.Rules[0].Location
		return t.fail(policy.Failed(fmt.Sprintf("%s:%d: %s has several values", at.File, at.Row, rules.Rules[0].Head.Ref())))
	}
	ways := []outcome{failure(all.fails), failure(conflict)}
	if rules.Default != nil {
		fallback := where(not(all.holds), func() outcome { return t.apply(rules.Default, args) })
		values = append(values, fallback.yields...)
		ways = append(ways, failure(fallback.fails))
	}
	for _, y := range values {
		ways = append(ways, where(y.rows, func() outcome { return then(y.value) }))
	}
	return anyOf(ways)
}

// firstOf runs a rule, and each `else` where the branches before it do not hold.
func (t *translator) firstOf(branches []*ast.Rule, args []value) outcome {
	o := t.apply(branches[0], args)
	if len(branches) == 1 {
		return o
	}
	return o.or(where(not(o.holds), func() outcome { return t.firstOf(branches[1:], args) }))
}

// apply runs a rule's body with its parameters bound, and yields its value.
func (t *translator) apply(rule *ast.Rule, args []value) outcome {
	return t.unifyAll(rule.Head.Args, args, nil, func(s *scope) outcome {
		return t.body(rule.Body, s, func(s *scope) outcome {
			return t.term(rule.Head.Value, s, func(_ *scope, v value) outcome {
				return outcome{holds: True, fails: False, yields: []yield{{True, v}}}
			})
		})
	})
}

// distinct joins the yields that have the same known value.
func distinct(yields []yield) []yield {
	var values []yield
	var rows [][]Condition
	positions := ast.NewObject()
	for _, y := range yields {
		if y.value.known != nil {
			key := ast.NewTerm(y.value.known)
			if position := positions.Get(key); position != nil {
				number, _ := position.Value.(ast.Number)
				i, _ := number.Int() // It was put there below.
				rows[i] = append(rows[i], y.rows)
				continue
			}
			positions.Insert(key, ast.IntNumberTerm(len(values)))
		}
		values = append(values, y)
		rows = append(rows, []Condition{y.rows})
	}
	for i := range values {
		values[i].rows = Or(rows[i]...)
	}
	return values
}

// conflict holds where a rule has two values that differ.
func (t *translator) conflict(values []yield) Condition {
	var conflicts, ofKnown []Condition
	for i, a := range values {
		if a.value.known != nil {
			ofKnown = append(ofKnown, a.rows)
			continue
		}
		for j, b := range values {
			if j < i || b.value.known != nil {
				conflicts = append(conflicts, And(a.rows, b.rows, t.differ(a.value, b.value)))
			}
		}
	}
	return Or(several(ofKnown), Or(conflicts...))
}

// differ takes two values that cannot be looked at, such as two messages, to differ.
func (t *translator) differ(a, b value) Condition {
	if a.sql == "" || b.sql == "" && b.known == nil {
		return True
	}
	return not(t.equal(a, b))
}
