package containment

import (
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy"
)

// translator turns what partial evaluation left for one party into a condition.
// It looks into comparisons with constants, and into rules that only hold or do not. All else stays opaque.
type translator struct {
	access  *policy.Access
	subject *policy.Subject
	// support has the rules that partial evaluation made for the queries being translated, by name.
	support map[string][]*ast.Rule
}

// bindings has the variables that stand for a constant or for a path of the input.
type bindings map[ast.Var]*ast.Term

func translate(access *policy.Access, subject *policy.Subject) *condition {
	t := translator{access: access, subject: subject}
	return and(t.anyOf(&access.Allow), not(t.anyOf(&access.Deny)))
}

func (t *translator) anyOf(rules *policy.Rules) *condition {
	t.support = map[string][]*ast.Rule{}
	for _, module := range rules.Support {
		for _, rule := range module.Rules {
			name := module.Package.Path.Extend(rule.Head.Ref().GroundPrefix()).String()
			t.support[name] = append(t.support[name], rule)
		}
	}
	var ways []*condition
	for _, query := range rules.Queries {
		ways = append(ways, t.body(query, bindings{}))
	}
	return or(ways...)
}

func (t *translator) body(body ast.Body, bound bindings) *condition {
	return t.sequence(body, bound, nil)
}

// sequence resolves the assignments at the start of a body. It sets the other expressions aside in tests, for the end.
func (t *translator) sequence(body ast.Body, bound bindings, tests ast.Body) *condition {
	if len(body) == 0 {
		var parts []*condition
		for _, group := range connected(tests) {
			parts = append(parts, t.group(group))
		}
		return and(parts...)
	}
	expr := t.narrowLookup(t.substitute(body[0], bound))
	name, value := assignment(expr)
	assigning := func(value *ast.Term) *condition {
		more := maps.Clone(bound)
		more[name] = value
		return t.sequence(body[1:], more, tests)
	}
	// A variable that an earlier test has given a value is compared here, and not assigned.
	if name != "" && !localVars(tests).Contains(name) {
		if isPath(value) || ast.IsConstant(value.Value) {
			return and(t.isDefined(value), assigning(value))
		}
		if c := t.forEachValue(t.support[value.String()], assigning); c != nil {
			return c
		}
	}
	return t.sequence(body[1:], bound, append(slices.Clip(tests), expr))
}

// forEachValue goes on with each constant that a rule can have. It returns nil where the rule can have other values.
func (t *translator) forEachValue(rules []*ast.Rule, then func(value *ast.Term) *condition) *condition {
	var ways []*condition
	seen := ast.NewSet()
	for _, rule := range rules {
		value := rule.Head.Value
		if value == nil {
			return nil
		}
		if seen.Contains(value) {
			continue
		}
		seen.Add(value)
		hasValue := t.holds(rules, nil, value)
		if hasValue == nil {
			return nil
		}
		ways = append(ways, and(hasValue, then(value)))
	}
	if ways == nil {
		return nil
	}
	return or(ways...)
}

// assignment reads `x = value` or `value = x`. The name is empty for any other expression.
func assignment(expr *ast.Expr) (ast.Var, *ast.Term) {
	if expr.Negated || len(expr.With) > 0 || !expr.IsEquality() {
		return "", nil
	}
	for i := range 2 {
		if name, isVar := expr.Operand(i).Value.(ast.Var); isVar && !ast.RootDocumentNames.Contains(expr.Operand(i)) {
			return name, expr.Operand(1 - i)
		}
	}
	return "", nil
}

// isPath reports whether a term is the input, or a part of it that constants name.
func isPath(term *ast.Term) bool {
	ref, isRef := term.Value.(ast.Ref)
	return isRef && ref.HasPrefix(ast.InputRootRef) && len(ref.ConstantPrefix()) == len(ref)
}

// operand reads a term whose known parts have been substituted.
func (t *translator) operand(term *ast.Term) (operand, bool) {
	if ast.IsConstant(term.Value) {
		return operand{constant: term.Value}, true
	}
	ref, _ := term.Value.(ast.Ref)
	return operand{path: ref.String()}, isPath(term) && t.isUnknown(ref)
}

func (t *translator) isDefined(term *ast.Term) *condition {
	if value, simple := t.operand(term); simple {
		return value.isDefined()
	}
	if t.isKnownPath(term) {
		return never // It would have been substituted.
	}
	if term.Equal(ast.NewTerm(ast.InputRootRef)) {
		return always
	}
	return t.opaque(ast.NewBody(ast.Equality.Expr(ast.VarTerm("x"), term)))
}

// group translates expressions that share variables, or a single one.
func (t *translator) group(group ast.Body) *condition {
	if len(group) > 1 {
		return t.opaque(group)
	}
	expr := group[0]
	if expr.Negated {
		return not(t.group(ast.Body{expr.Complement()}))
	}
	if len(expr.With) == 0 {
		if c := t.expression(expr); c != nil {
			return c
		}
	}
	return t.opaque(group)
}

// expression returns nil for one that is not looked into.
func (t *translator) expression(expr *ast.Expr) *condition {
	if term, isTerm := expr.Terms.(*ast.Term); isTerm {
		return t.term(term)
	}
	if !expr.IsCall() {
		return nil
	}
	name := expr.Operator().String()
	terms := expr.Operands()
	if rules := t.support[name]; rules != nil {
		return t.holds(rules, terms, nil)
	}
	if expr.IsEquality() {
		if c := t.ruleEquals(terms[0], terms[1]); c != nil {
			return c
		}
		if c := t.ruleEquals(terms[1], terms[0]); c != nil {
			return c
		}
	}
	if name == ast.Sprintf.Name && len(terms) == 3 && isLocal(terms[2]) {
		return always // It only words a denial's reason.
	}
	operands := make([]operand, len(terms))
	for i, term := range terms {
		if t.isKnownPath(term) {
			return never // It is undefined, or it would have been substituted.
		}
		var simple bool
		operands[i], simple = t.operand(term)
		if !simple {
			return nil
		}
	}
	return t.builtin(name, operands)
}

func (t *translator) term(term *ast.Term) *condition {
	if value, simple := t.operand(term); simple {
		return value.isTruthy()
	}
	if t.isKnownPath(term) {
		return never
	}
	if rules := t.support[term.String()]; rules != nil {
		return t.holds(rules, nil, nil)
	}
	return nil
}

// ruleEquals reads `rule = constant`, and `set[x] = y`, which asks whether the set has any item.
func (t *translator) ruleEquals(term, value *ast.Term) *condition {
	ref, isRef := term.Value.(ast.Ref)
	if !isRef {
		return nil
	}
	if rules := t.support[ref.String()]; rules != nil && ast.IsConstant(value.Value) {
		return t.holds(rules, nil, value)
	}
	rules := t.support[ref[:len(ref)-1].String()]
	if rules == nil || !isLocal(ref[len(ref)-1]) || !isLocal(value) {
		return nil
	}
	var ways []*condition
	for _, rule := range rules {
		if rule.Head.RuleKind() != ast.MultiValue || len(rule.Head.Ref()) > 1 {
			return nil
		}
		ways = append(ways, t.body(rule.Body, bindings{}))
	}
	return or(ways...)
}

// holds is the condition that a rule or a function has the wanted value, or with none wanted any value but false.
func (t *translator) holds(rules []*ast.Rule, args []*ast.Term, wanted *ast.Term) *condition {
	var defined, matching []*condition
	defaultMatches := false
	for _, rule := range rules {
		head := rule.Head
		plain := rule.Else == nil && head.RuleKind() == ast.SingleValue && head.Ref().IsGround() && len(head.Args) == len(args)
		if !plain || !ast.IsConstant(head.Value.Value) {
			return nil
		}
		matches := head.Value.Equal(wanted) || wanted == nil && head.Value.Value != ast.Boolean(false)
		if rule.Default {
			defaultMatches = matches
			continue
		}
		body := t.apply(rule, args)
		if body == nil {
			return nil
		}
		defined = append(defined, body)
		if matches {
			matching = append(matching, body)
		}
	}
	return or(or(matching...), and(fromBool(defaultMatches), not(or(defined...))))
}

// apply is the condition that a rule's body holds for the arguments.
func (t *translator) apply(rule *ast.Rule, args []*ast.Term) *condition {
	bound := bindings{}
	var parts []*condition
	for i, parameter := range rule.Head.Args {
		name, isVar := parameter.Value.(ast.Var)
		isSimple := isPath(args[i]) || ast.IsConstant(args[i].Value)
		if !isVar || bound[name] != nil || !isSimple {
			return nil
		}
		bound[name] = args[i]
		parts = append(parts, t.isDefined(args[i]))
	}
	return and(append(parts, t.body(rule.Body, bound))...)
}
