package flow

import (
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A frame is the state in which one body is followed.
type frame struct {
	*analysis

	summary   *summary
	variables map[ast.Var]value
	// pinned has what the body so far wants its subjects to equal.
	pinned map[Subject]*ast.Term
	where  *ast.Location
	origin Origin
	// condition is the term that makes up the whole of the current expression, if one does.
	condition *ast.Term

	negated, tentative, inFunction, dataKey bool
	// readsNegated says that a `not` encloses the reads too. The compiler moves those of a plain `not` out of it,
	// but not those in a function's body, nor under `import future.keywords.not`.
	readsNegated bool
	// picksValue says that the body is of a function that is no predicate, so its caller may want it to fail.
	picksValue bool
}

// nested is the frame of an inner body, whose variables do not leak out.
func (f *frame) nested() *frame {
	inner := *f
	inner.variables = maps.Clone(f.variables)
	inner.pinned = map[Subject]*ast.Term{}
	return &inner
}

// body follows expressions in the compiler's order, and reports whether they might all hold.
//
// Only a function is left early, since a definition may be meant for other arguments. The rest of a rule
// that today's data switches off is still checked.
func (f *frame) body(body ast.Body) bool {
	for _, expr := range body {
		if !f.spend(1) {
			return true
		}
		holds := f.expression(expr)
		if !holds && f.inFunction {
			return false
		}
	}
	return true
}

func (f *frame) expression(expr *ast.Expr) bool {
	if expr.Location != nil {
		f.where = expr.Location
	}
	if expr.Negated {
		f.negation().terms(expr)
		return true
	}
	if len(expr.With) > 0 {
		clear(f.pinned)
		defer clear(f.pinned)
	}
	return f.terms(expr)
}

func (f *frame) negation() *frame {
	inner := f.nested()
	inner.negated = !f.negated
	return inner
}

func (f *frame) terms(expr *ast.Expr) bool {
	switch terms := expr.Terms.(type) {
	case *ast.Term:
		f.condition = terms
		f.term(terms)
	case []*ast.Term:
		if expr.IsEquality() {
			return f.unify(terms[1], terms[2])
		}
		return f.call(expr.Operator(), expr.Operands())
	case *ast.Every:
		inner := f.nested()
		keys, elements := inner.iterate(inner.term(terms.Domain))
		if terms.Key != nil {
			inner.bind(terms.Key, keys)
		}
		inner.bind(terms.Value, elements)
		inner.body(terms.Body)
	case *ast.Not:
		inner := f.negation()
		inner.readsNegated = true
		inner.body(terms.Body)
	case *ast.LogicalAnd:
		f.nested().body(terms.Lhs)
		f.nested().body(terms.Rhs)
	case *ast.LogicalOr:
		f.nested().body(terms.Lhs)
		f.nested().body(terms.Rhs)
	}
	return true
}

func (f *frame) unify(left, right *ast.Term) bool {
	if f.isPattern(right) {
		return f.bind(right, f.term(left))
	}
	if f.isPattern(left) {
		return f.bind(left, f.term(right))
	}
	leftValue := f.term(left)
	rightValue := f.term(right)
	f.pin(leftValue, rightValue)
	f.pin(rightValue, leftValue)
	return f.compare(leftValue, rightValue, Equal)
}

// isPattern reports whether a term has variables that unification would bind.
func (f *frame) isPattern(term *ast.Term) bool {
	switch v := term.Value.(type) {
	case ast.Var:
		return f.variables[v] == nil && !ast.RootDocumentNames.Contains(term)
	case *ast.Array:
		return v.Until(f.isPattern)
	case ast.Object:
		return slices.ContainsFunc(v.Keys(), func(key *ast.Term) bool { return f.isPattern(v.Get(key)) })
	}
	return false
}

// bind unifies a term with a value, and reports whether that might succeed.
func (f *frame) bind(term *ast.Term, v value) bool {
	if !f.isPattern(term) {
		return f.compare(f.term(term), v, Equal)
	}
	switch pattern := term.Value.(type) {
	case ast.Var:
		f.variables[pattern] = v.distinct()
	case *ast.Array:
		for i := range pattern.Len() {
			f.bind(pattern.Elem(i), f.lookup(v, constant(ast.InternedTerm(i)), true))
		}
	case ast.Object:
		pattern.Foreach(func(key, element *ast.Term) { f.bind(element, f.lookup(v, f.term(key), true)) })
	}
	return true
}
