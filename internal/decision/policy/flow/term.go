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
		return f.reference(v)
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

func (f *frame) reference(ref ast.Ref) value {
	current := f.term(ref[0])
	for _, key := range ref[1:] {
		if !f.isPattern(key) {
			step := *f
			step.dataKey = ref[0].Equal(ast.DefaultRootDocument)
			current = step.lookup(current, f.term(key), false)
			continue
		}
		keys, elements := f.iterate(current)
		f.bind(key, keys)
		current = elements
	}
	return current
}
