package flow

import (
	"github.com/open-policy-agent/opa/v1/ast"
)

// term gives the value of a term, and binds the variables by which it iterates.
func (f *frame) term(term *ast.Term) value {
	if ast.IsConstant(term.Value) {
		return constant(term)
	}
	switch v := term.Value.(type) {
	case ast.Var:
		return f.variable(v)
	case ast.Ref:
		return f.reference(v, term == f.condition)
	case *ast.Array:
		array := &collection{positional: true}
		for i := range v.Len() {
			array.members = append(array.members, member{constant(ast.InternedTerm(i)), f.term(v.Elem(i))})
		}
		return value{{collection: array}}
	case ast.Object:
		object := &collection{positional: true}
		v.Foreach(func(key, element *ast.Term) {
			object.members = append(object.members, member{f.term(key), f.term(element)})
		})
		return value{{collection: object}}
	case ast.Set:
		var elements value
		v.Foreach(func(element *ast.Term) { elements = append(elements, f.term(element)...) })
		return setOf(elements)
	case *ast.ArrayComprehension:
		return collectionOf(member{unknown(), f.after(v.Body).term(v.Term)})
	case *ast.SetComprehension:
		return setOf(f.after(v.Body).term(v.Term))
	case *ast.ObjectComprehension:
		inner := f.after(v.Body)
		return collectionOf(member{inner.term(v.Key), inner.term(v.Value)})
	}
	return unknown()
}

// after is the frame in which a comprehension's head is read.
func (f *frame) after(body ast.Body) *frame {
	inner := f.nested()
	inner.body(body)
	return inner
}

func (f *frame) variable(name ast.Var) value {
	switch {
	case name.Equal(ast.InputRootDocument.Value):
		return subject("input")
	case name.Equal(ast.DefaultRootDocument.Value):
		return f.root
	case f.variables[name] != nil:
		return f.variables[name]
	}
	return unknown()
}

func (f *frame) reference(ref ast.Ref, isCondition bool) value {
	current := f.term(ref[0])
	for i, key := range ref[1:] {
		if !f.isPattern(key) {
			step := *f
			step.dataKey = f.isStored(ref)
			step.origin = indexOrigin(current, isCondition && i == len(ref)-2)
			current = step.lookup(current, f.term(key), false)
			continue
		}
		keys, elements := f.iterate(current)
		f.bind(key, keys)
		current = elements
	}
	return current
}

// isStored reports whether a reference reads the data file itself, and not the value of a rule, which also begins with `data`.
func (f *frame) isStored(ref ast.Ref) bool {
	return ref[0].Equal(ast.DefaultRootDocument) && len(f.compiler.GetRulesForVirtualDocument(ref.ConstantPrefix())) == 0
}

func indexOrigin(container value, isCondition bool) Origin {
	if !isOnly[*ast.Array](container) {
		return Elsewhere
	}
	if !isCondition {
		return Position
	}
	for _, list := range container.constants() {
		for _, m := range constantMembers(list) {
			if isOnly[ast.Boolean](m.value) {
				return Position // A list of switches is rightly read by position.
			}
		}
	}
	return PositionAsTest
}
