package filter

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy"
)

// maxSteps bounds the work, which can double with each rule that has several values.
const maxSteps = 20_000

// translator runs residual Rego for all rows at once. Each step is given the
// rest of the evaluation as a function, and calls it for each way to go on.
type translator struct {
	*Builder

	residue *policy.Residue
	// anyColumn makes up the columns that are missing, for a condition that is never run.
	anyColumn bool

	support      map[string][]*ast.Rule
	at           *ast.Location
	steps, loops int
	fault        error
}

// scope binds variables. Nil is empty.
type scope struct {
	name  ast.Var
	value value
	outer *scope
}

func (s *scope) find(name ast.Var) (value, bool) {
	for ; s != nil; s = s.outer {
		if s.name == name {
			return s.value, true
		}
	}
	return value{}, false
}

func (s *scope) unbound(term *ast.Term) (ast.Var, bool) {
	name, isVar := term.Value.(ast.Var)
	_, bound := s.find(name)
	return name, isVar && !bound
}

type (
	next      func(*scope) outcome
	withValue func(*scope, value) outcome
)

func succeed(*scope) outcome { return success }

func (t *translator) run() (Condition, error) {
	allow := t.rules(&t.residue.Allow)
	if allow.holds == False {
		return False, t.fault
	}
	deny := t.rules(&t.residue.Deny)
	if t.fault != nil {
		return False, t.fault
	}
	// A single decision whose rule fails is UNAVAILABLE, so such a row stays out too.
	return And(allow.holds, not(deny.holds), not(allow.fails), not(deny.fails)), nil
}

func (t *translator) rules(r *policy.Rules) outcome {
	t.support = map[string][]*ast.Rule{}
	for _, module := range r.Support {
		for _, rule := range module.Rules {
			name := module.Package.Path.Extend(rule.Head.Ref().GroundPrefix()).String()
			t.support[name] = append(t.support[name], rule)
		}
	}
	o := nothing
	for _, query := range r.Queries {
		o = o.or(t.body(query, nil, succeed))
	}
	return o
}

// refuse ends the translation. What is returned after it counts for nothing.
func (t *translator) refuse(format string, args ...any) outcome {
	if t.fault == nil {
		place := "a rule"
		if t.at != nil && t.at.File != "" {
			place = fmt.Sprintf("the rule at %s:%d", t.at.File, t.at.Row)
		}
		t.fault = Untranslatable(place + " cannot be written as SQL: " + fmt.Sprintf(format, args...))
	}
	return nothing
}

func (t *translator) body(body ast.Body, s *scope, then next) outcome {
	if len(body) == 0 {
		return then(s)
	}
	expr := body[0]
	t.at = cmp.Or(expr.Location, t.at)
	rest := func(s *scope) outcome { return t.body(body[1:], s, then) }
	if t.steps++; t.steps > maxSteps || t.fault != nil {
		return t.refuse("the rules branch in too many ways")
	}
	if !expr.Negated {
		return t.expr(expr, s, rest)
	}
	o := t.expr(expr, s, succeed)
	return where(not(o.holds), func() outcome { return rest(s) }).or(failure(o.fails))
}

func (t *translator) expr(expr *ast.Expr, s *scope, then next) outcome {
	truthy := func(s *scope, v value) outcome {
		return where(not(t.equal(v, known(ast.Boolean(false)))), func() outcome { return then(s) })
	}
	term, isTerm := expr.Terms.(*ast.Term)
	switch {
	case len(expr.With) > 0:
		return t.refuse("it uses `with`")
	case isTerm:
		return t.term(term, s, truthy)
	case !expr.IsCall():
		return t.refuse("it uses `every`, or another block")
	case expr.IsEquality():
		left, right := expr.Operand(0), expr.Operand(1)
		if _, is := s.unbound(left); is {
			left, right = right, left
		}
		return t.term(left, s, func(s *scope, v value) outcome { return t.unify(right, v, s, then) })
	}
	name, operands := expr.Operator().String(), expr.Operands()
	rules := t.support[name]
	call, translatable := builtins[name]
	if len(rules) > 0 {
		call.arity = len(rules[0].Head.Args)
	} else if own, is := strings.CutPrefix(name, "data."); is {
		return t.refuse("it calls %s, which has an `else`", own)
	} else if !translatable {
		return t.refuse("it calls %s", name)
	}
	result := truthy
	if len(operands) > call.arity {
		result = func(s *scope, v value) outcome { return t.unify(operands[call.arity], v, s, then) }
	}
	return t.terms(operands[:call.arity], nil, s, func(s *scope, args []value) outcome {
		give := func(v value) outcome { return result(s, v) }
		if len(rules) > 0 {
			return t.single(rules, args, give)
		}
		return t.builtin(name, call, args, give)
	})
}

func (t *translator) unify(term *ast.Term, v value, s *scope, then next) outcome {
	if name, is := s.unbound(term); is {
		return then(&scope{name, v, s})
	}
	return t.term(term, s, func(s *scope, other value) outcome {
		return where(t.equal(v, other), func() outcome { return then(s) })
	})
}

func (t *translator) terms(terms []*ast.Term, done []value, s *scope, then func(*scope, []value) outcome) outcome {
	if len(terms) == 0 {
		return then(s, done)
	}
	return t.term(terms[0], s, func(s *scope, v value) outcome { return t.terms(terms[1:], append(slices.Clip(done), v), s, then) })
}

func (t *translator) term(term *ast.Term, s *scope, then withValue) outcome {
	if ast.IsConstant(term.Value) {
		return then(s, known(term.Value))
	}
	switch v := term.Value.(type) {
	case ast.Var:
		if bound, is := s.find(v); is {
			return then(s, bound)
		}
	case ast.Ref:
		return t.ref(v, s, then)
	case *ast.Array, ast.Object, ast.Set:
		// Good for a message, as long as all in it is known to be there.
		complete := !ast.ContainsRefs(v) && !ast.ContainsClosures(v)
		for name := range term.Vars() {
			_, bound := s.find(name)
			complete = complete && bound
		}
		if complete {
			return then(s, value{kind: ast.ValueName(v)})
		}
	}
	return t.refuse("it builds a value, or matches a pattern, from columns")
}

var resourceRef = ast.MustParseRef("input.resource")

func (t *translator) ref(ref ast.Ref, s *scope, then withValue) outcome {
	if ref.HasPrefix(resourceRef) {
		return t.members(value{part: policy.Unknown{}}, ref[len(resourceRef):], s, then)
	}
	if name, isVar := ref[0].Value.(ast.Var); isVar {
		if v, bound := s.find(name); bound {
			return t.members(v, ref[1:], s, then)
		}
	}
	// Shortest first: a rule with a variable key can define what a longer name does too.
	for n := 2; n <= len(ref); n++ {
		rules := t.support[ref[:n].String()]
		switch {
		case len(rules) == 0:
			continue
		case slices.ContainsFunc(rules, func(r *ast.Rule) bool { return !r.Head.Ref().IsGround() }):
		case rules[0].Head.RuleKind() == ast.SingleValue:
			return t.single(rules, nil, func(v value) outcome { return t.members(v, ref[n:], s, then) })
		case len(ref) == n+1:
			return t.element(rules, ref[n], s, then)
		}
		return t.refuse("it gathers a set or an object from columns")
	}
	name := strings.TrimPrefix(strings.TrimPrefix(ref.ConstantPrefix().String(), "data."), "partial.")
	return t.refuse("it uses %s, which has an `else` or is read whole", name)
}

// element picks from a rule that makes a set.
func (t *translator) element(rules []*ast.Rule, key *ast.Term, s *scope, then withValue) outcome {
	t.loops++
	o := nothing
	for _, rule := range rules {
		o = o.or(t.body(rule.Body, nil, func(inner *scope) outcome {
			return t.term(rule.Head.Key, inner, func(_ *scope, v value) outcome {
				return t.unify(key, v, s, func(s *scope) outcome { return then(s, v) })
			})
		}))
	}
	return o
}

// single goes on with the value of a rule or a function. Where two definitions disagree, it fails as Rego does.
func (t *translator) single(rules []*ast.Rule, args []value, then func(value) outcome) outcome {
	type definition struct {
		value *ast.Term
		holds Condition
	}
	var distinct []definition
	var fallback *ast.Term
	o := nothing
	for _, rule := range rules {
		if rule.Default {
			fallback = rule.Head.Value
			continue
		}
		loops := t.loops
		body := t.apply(rule, args, succeed)
		o = o.or(failure(body.fails))
		if !ast.IsConstant(rule.Head.Value.Value) {
			if t.loops > loops || slices.ContainsFunc(rules, func(r *ast.Rule) bool { return r != rule && !r.Default }) {
				return t.refuse("a rule can take several values from columns")
			}
			o = o.or(t.apply(rule, args, func(s *scope) outcome {
				return t.term(rule.Head.Value, s, func(_ *scope, v value) outcome { return then(v) })
			}))
		}
		if i := slices.IndexFunc(distinct, func(d definition) bool { return d.value.Equal(rule.Head.Value) }); i >= 0 {
			distinct[i].holds = Or(distinct[i].holds, body.holds)
		} else {
			distinct = append(distinct, definition{rule.Head.Value, body.holds})
		}
	}
	defined := False
	for _, d := range distinct {
		if ast.IsConstant(d.value.Value) {
			o = o.or(where(d.holds, func() outcome { return then(known(d.value.Value)) }))
		}
		o, defined = o.or(failure(And(defined, d.holds))), Or(defined, d.holds)
	}
	if fallback == nil {
		return o
	}
	return o.or(where(not(defined), func() outcome {
		return t.term(fallback, nil, func(_ *scope, v value) outcome { return then(v) })
	}))
}

// apply runs a rule's body with its parameters bound.
func (t *translator) apply(rule *ast.Rule, args []value, then next) outcome {
	if rule.Else != nil {
		return t.refuse("it uses `else`")
	}
	var bind func(i int, s *scope) outcome
	bind = func(i int, s *scope) outcome {
		if i == len(args) {
			return t.body(rule.Body, s, then)
		}
		return t.unify(rule.Head.Args[i], args[i], s, func(s *scope) outcome { return bind(i+1, s) })
	}
	return bind(0, nil)
}
