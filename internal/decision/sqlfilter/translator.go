package sqlfilter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy"
)

// maxSteps bounds the work, which can double with each rule that has several values.
const maxSteps = 20_000

// translator runs compiled Rego for all rows at once. OPA evaluates whatever reads no column. Each
// other step is given the rest of the evaluation as a function, and calls it for each way to go on.
type translator struct {
	*Builder
	columnUses

	decision *policy.PartialDecision
	evaluate func(ast.Body, policy.Bindings) (int, []policy.Bindings, error)
	// anyColumn makes up the columns that are missing, for a condition that is never run.
	anyColumn bool

	documents    map[string]document
	at           *ast.Location
	steps, loops int
	// fatal ends the translation. ruleError is a rule's error, which only keeps out the rows that reach it.
	fatal, ruleError error
}

func newTranslator(ctx context.Context, b *Builder, d *policy.PartialDecision) *translator {
	return &translator{
		Builder: b, decision: d, documents: map[string]document{},
		evaluate: func(body ast.Body, bound policy.Bindings) (int, []policy.Bindings, error) {
			return d.Evaluate(ctx, body, bound)
		},
	}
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

// isPattern reports whether a term has a variable that only unifying it can bind.
func (s *scope) isPattern(term *ast.Term) bool {
	switch v := term.Value.(type) {
	case *ast.Array:
		return v.Until(s.isPattern)
	case ast.Object:
		return v.Until(func(_, item *ast.Term) bool { return s.isPattern(item) })
	}
	_, unbound := s.unbound(term)
	return unbound
}

type (
	next      func(*scope) outcome
	withValue func(*scope, value) outcome
)

func succeed(*scope) outcome { return success }

var (
	allowQuery = ast.MustParseBody("data.app.allow = true")
	denyQuery  = ast.MustParseBody("data.app.deny[key] = item")
)

func (t *translator) outcomes() (allow, deny outcome) {
	if t.decision.Refused {
		return nothing, nothing
	}
	allow = success
	if t.decision.NeedsAllow {
		allow = t.body(allowQuery, nil, succeed)
	}
	if !t.decision.ChecksDeny || Or(allow.holds, allow.fails) == False {
		return allow, nothing
	}
	return allow, t.body(denyQuery, nil, succeed)
}

// allowed leaves out a row on which a rule fails, since its single decision is UNAVAILABLE.
func (t *translator) allowed() Condition {
	allow, deny := t.outcomes()
	return And(allow.holds, not(deny.holds), not(allow.fails), not(deny.fails))
}

// refuse ends the translation. What is returned after it counts for nothing.
func (t *translator) refuse(format string, args ...any) outcome {
	if t.fatal == nil {
		subject := "a rule"
		if t.at != nil && t.at.File != "" {
			subject = fmt.Sprintf("the rule at %s:%d", t.at.File, t.at.Row)
		}
		t.fatal = Untranslatable(subject + " cannot be written as SQL: " + fmt.Sprintf(format, args...))
	}
	return nothing
}

// fail is the outcome of an evaluation that gave an error.
func (t *translator) fail(err error) outcome {
	if _, isRules := errors.AsType[policy.Failed](err); isRules {
		t.ruleError = err
	} else if t.fatal == nil {
		t.fatal = err
	}
	return failure(True)
}

func (t *translator) body(body ast.Body, s *scope, then next) outcome {
	if t.fatal != nil {
		return nothing
	}
	if len(body) == 0 {
		return then(s)
	}
	done, solutions, err := t.evaluate(t.knownStart(body, s))
	if err != nil {
		return t.fail(err)
	}
	if done == 0 {
		return t.step(body[0], s, func(s *scope) outcome { return t.body(body[1:], s, then) })
	}
	ways := make([]outcome, len(solutions))
	for i, solution := range solutions {
		inner := s
		for name, term := range solution {
			if _, bound := s.find(name); !bound {
				inner = &scope{name, known(term.Value), inner}
			}
		}
		ways[i] = t.body(body[done:], inner, then)
	}
	return anyOf(ways)
}

// knownStart is the expressions before the first that names a column, and the values of their variables.
func (t *translator) knownStart(body ast.Body, s *scope) (ast.Body, policy.Bindings) {
	bound := policy.Bindings{}
	for i, expr := range body {
		if t.decision.ReadsUnknown(expr) || !t.bindKnown(expr, s, bound) {
			return body[:i], bound
		}
	}
	return body, bound
}

// bindKnown adds the values of an expression's variables, and reports whether all that it reads of them is known.
func (t *translator) bindKnown(expr *ast.Expr, s *scope, bound policy.Bindings) bool {
	allKnown := true
	read := func(ref ast.Ref) {
		name, _ := ref[0].Value.(ast.Var)
		v, isBound := s.find(name)
		switch {
		case !isBound:
		case v.known != nil:
			bound[name] = ast.NewTerm(v.known)
		case v.part != nil && !t.decision.IsUnknown(slices.Concat(v.part, names(ref[1:]))):
			if rest := t.knownInput(v.part); rest != nil {
				bound[name] = ast.NewTerm(rest)
			} else {
				bound[name] = ast.ObjectTerm()
			}
		default:
			allKnown = false
		}
	}
	var visitor *ast.GenericVisitor
	visitor = ast.NewGenericVisitor(func(node any) bool {
		switch node := node.(type) {
		case ast.Var:
			read(ast.Ref{ast.NewTerm(node)})
		case ast.Ref:
			read(node)
			for _, key := range node[1:] {
				visitor.Walk(key)
			}
			return true
		}
		return false
	})
	visitor.Walk(expr)
	return allKnown
}

// names are the first keys, as far as they are fixed strings.
func names(keys []*ast.Term) []string {
	var all []string
	for _, key := range keys {
		name, isName := key.Value.(ast.String)
		if !isName {
			break
		}
		all = append(all, string(name))
	}
	return all
}

// step translates one expression that depends on a column.
func (t *translator) step(expr *ast.Expr, s *scope, then next) outcome {
	t.at = cmp.Or(expr.Location, t.at)
	t.steps++
	if t.steps > maxSteps {
		return t.refuse("the rules branch in too many ways")
	}
	if expr.Negated {
		return unless(t.expr(expr, s, succeed), s, then)
	}
	return t.expr(expr, s, then)
}

// unless goes on where something does not hold, and provided where it does. Neither binds a variable.
func unless(o outcome, s *scope, then next) outcome {
	return provided(outcome{holds: not(o.holds), fails: o.fails}, s, then)
}

func provided(o outcome, s *scope, then next) outcome {
	return where(o.holds, func() outcome { return then(s) }).or(failure(o.fails))
}

func (t *translator) expr(expr *ast.Expr, s *scope, then next) outcome {
	if len(expr.With) > 0 {
		return t.refuse("it uses `with`")
	}
	switch terms := expr.Terms.(type) {
	case *ast.Term:
		return t.term(terms, s, t.ifTrue(then))
	case []*ast.Term:
		if expr.IsEquality() {
			return t.equate(expr.Operand(0), expr.Operand(1), s, then)
		}
		return t.call(expr, s, then)
	case *ast.Not:
		return unless(t.body(terms.Body, s, succeed), s, then)
	case *ast.Every:
		return t.every(terms, s, then)
	}
	return t.refuse("it uses `and`, `or`, or another block")
}

func (t *translator) ifTrue(then next) withValue {
	return func(s *scope, v value) outcome {
		return where(not(t.equal(v, known(ast.Boolean(false)))), func() outcome { return then(s) })
	}
}

func (t *translator) every(every *ast.Every, s *scope, then next) outcome {
	return t.term(every.Domain, s, func(s *scope, domain value) outcome {
		if !domain.hasEntries() {
			return t.refuse("it uses `every` on a column")
		}
		if t.is(domain, "array", "object", "set") == False {
			return nothing
		}
		exception := t.each(domain, func(key, item value) outcome {
			return unless(t.unifyAll([]*ast.Term{every.Key, every.Value}, []value{key, item}, s, func(s *scope) outcome {
				return t.body(every.Body, s, succeed)
			}), s, succeed)
		})
		return unless(exception, s, then)
	})
}

func (t *translator) call(expr *ast.Expr, s *scope, then next) outcome {
	operator := expr.Operator()
	operands := expr.Operands()
	call, translatable := builtins[operator.String()]
	var function *ast.TreeNode
	if operator.HasPrefix(ast.DefaultRootRef) {
		function = t.decision.Rules().Find(operator[1:])
		call.arity = len(function.Values[0].Head.Args)
	} else if !translatable {
		return t.refuse("it calls %s", operator)
	}
	result := t.ifTrue(then)
	if len(operands) > call.arity {
		result = func(s *scope, v value) outcome { return t.unify(operands[call.arity], v, s, then) }
	}
	return t.terms(operands[:call.arity], nil, s, func(s *scope, args []value) outcome {
		give := func(v value) outcome { return result(s, v) }
		if function != nil {
			return t.single(t.candidates(function), args, give)
		}
		return t.builtin(operator.String(), call, args, give)
	})
}

func (t *translator) equate(left, right *ast.Term, s *scope, then next) outcome {
	if s.isPattern(left) {
		left, right = right, left
	}
	return t.term(left, s, func(s *scope, v value) outcome { return t.unify(right, v, s, then) })
}

func (t *translator) unify(term *ast.Term, v value, s *scope, then next) outcome {
	if name, is := s.unbound(term); is {
		return then(&scope{name, v, s})
	}
	if s.isPattern(term) {
		return t.match(term, v, s, then)
	}
	return t.term(term, s, func(s *scope, other value) outcome {
		return where(t.equal(v, other), func() outcome { return then(s) })
	})
}

func (t *translator) unifyAll(terms []*ast.Term, values []value, s *scope, then next) outcome {
	if len(terms) == 0 {
		return then(s)
	}
	return t.unify(terms[0], values[0], s, func(s *scope) outcome { return t.unifyAll(terms[1:], values[1:], s, then) })
}

// match unifies an array or an object that has unbound variables.
func (t *translator) match(pattern *ast.Term, v value, s *scope, then next) outcome {
	keys, terms := split(pattern.Value)
	hasUnfixedKey := slices.ContainsFunc(keys, func(key *ast.Term) bool { return !ast.IsConstant(key.Value) })
	if !v.hasEntries() || hasUnfixedKey {
		return t.refuse("it builds a value, or matches a pattern, from columns")
	}
	if t.is(v, ast.ValueName(pattern.Value)) == False || len(v.entries()) != len(keys) {
		return nothing
	}
	values := make([]value, len(keys))
	for i, key := range keys {
		var exists Condition
		values[i], exists = t.member(v, key.Value)
		if exists == False {
			return nothing
		}
	}
	return t.unifyAll(terms, values, s, then)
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
		keys, items := split(v)
		return t.terms(slices.Concat(keys, items), nil, s, func(s *scope, values []value) outcome {
			return then(s, collection(ast.ValueName(v), values[:len(keys)], values[len(keys):]))
		})
	}
	return t.refuse("it builds a value, or matches a pattern, from columns")
}

func (t *translator) ref(ref ast.Ref, s *scope, then withValue) outcome {
	switch {
	case ref.HasPrefix(ast.InputRootRef):
		return t.members(value{part: []string{}, kind: "object"}, ref[1:], s, then)
	case ref.HasPrefix(ast.DefaultRootRef):
		return t.data(t.decision.Rules(), ref[:1], ref[1:], s, then)
	}
	return t.term(ref[0], s, func(s *scope, v value) outcome { return t.members(v, ref[1:], s, then) })
}
