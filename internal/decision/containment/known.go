package containment

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// substitute replaces the bound variables, and then the known parts of the input, by their values.
func (t *translator) substitute(expr *ast.Expr, bound bindings) *ast.Expr {
	var replace func(term *ast.Term) bool
	replace = func(term *ast.Term) bool {
		switch value := term.Value.(type) {
		case ast.Var:
			if bound[value] != nil {
				term.Value = bound[value].Copy().Value
			}
			return true
		case ast.Ref:
			for _, part := range value {
				ast.WalkTerms(part, replace)
			}
			if head, isRef := value[0].Value.(ast.Ref); isRef {
				term.Value = head.Concat(value[1:])
			}
			if known := t.known(term); known != nil {
				term.Value = known
			}
			return true
		}
		return false
	}
	expr = expr.Copy()
	ast.WalkTerms(expr, replace)
	return expr
}

// narrowLookup rewrites an object.get on a partly known object, such as the whole input, as one on the field that it
// reads. Otherwise it would seem to depend on all that is known of the party.
func (t *translator) narrowLookup(expr *ast.Expr) *ast.Expr {
	isObjectGet := expr.IsCall() && expr.Operator().Equal(ast.ObjectGet.Ref()) && len(expr.Operands()) == 4
	if !isObjectGet || len(expr.With) > 0 || expr.Negated {
		return expr
	}
	object := expr.Operand(0)
	key := expr.Operand(1)
	fallback := expr.Operand(2)
	result := expr.Operand(3)
	if !isPath(object) || !ast.IsConstant(key.Value) {
		return expr
	}
	path, _ := object.Value.(ast.Ref)
	if keys, isArray := key.Value.(*ast.Array); isArray {
		keys.Foreach(func(part *ast.Term) { path = path.Append(part) })
	} else {
		path = path.Append(key)
	}
	if value := t.known(ast.NewTerm(path)); value != nil {
		return ast.Equality.Expr(result, ast.NewTerm(value))
	}
	if t.isKnownPath(ast.NewTerm(path)) {
		return ast.Equality.Expr(result, fallback)
	}
	for _, field := range t.access.Unknown {
		if path.HasPrefix(field) {
			return ast.ObjectGet.Expr(ast.NewTerm(field), ast.ArrayTerm(path[len(field):]...), fallback, result)
		}
	}
	return expr
}

// known is the value of a path that has no unknown part. It is nil for any other term, and where the path is undefined.
func (t *translator) known(term *ast.Term) ast.Value {
	if !t.isKnownPath(term) {
		return nil
	}
	ref, _ := term.Value.(ast.Ref)
	value, _ := t.access.Known.Find(ref[1:]) // An error means undefined.
	return value
}

func (t *translator) isKnownPath(term *ast.Term) bool {
	ref, _ := term.Value.(ast.Ref)
	return isPath(term) && !slices.ContainsFunc(t.access.Unknown, func(unknown ast.Ref) bool {
		return ref.HasPrefix(unknown) || unknown.HasPrefix(ref)
	})
}

func (t *translator) isUnknown(ref ast.Ref) bool {
	return slices.ContainsFunc(t.access.Unknown, ref.HasPrefix)
}
