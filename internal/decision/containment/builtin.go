package containment

import (
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"
)

// orderings has the comparisons, each with what it asks of the order of its two operands.
var orderings = map[string]func(order int) bool{
	ast.Equality.Name:      func(order int) bool { return order == 0 },
	ast.Equal.Name:         func(order int) bool { return order == 0 },
	ast.NotEqual.Name:      func(order int) bool { return order != 0 },
	ast.LessThan.Name:      func(order int) bool { return order < 0 },
	ast.LessThanEq.Name:    func(order int) bool { return order <= 0 },
	ast.GreaterThan.Name:   func(order int) bool { return order > 0 },
	ast.GreaterThanEq.Name: func(order int) bool { return order >= 0 },
}

// kindTests has the built-ins that ask for a value's type.
var kindTests = map[string]string{
	ast.IsNull.Name: "null", ast.IsBoolean.Name: "boolean", ast.IsNumber.Name: "number",
	ast.IsString.Name: "string", ast.IsArray.Name: "array", ast.IsObject.Name: "object",
}

// An operand is a constant, or a path of the input whose value is unknown.
type operand struct {
	constant ast.Value
	path     string
}

// passes is the condition that the operand is defined, and passes a check. The name tells checks apart.
func (o operand) passes(name string, constants []ast.Value, check func(sample) bool) *condition {
	if o.path == "" {
		return fromBool(check(exactly(o.constant)))
	}
	t := &test{variable: o.path, constants: constants, holds: func(s sample) bool { return s.isDefined() && check(s) }}
	return &condition{key: opaque(fmt.Sprintf("%s %s %v", o.path, name, constants)).key, test: t}
}

func (o operand) isDefined() *condition {
	return o.passes("is defined", nil, func(sample) bool { return true })
}

func (o operand) isTruthy() *condition { return o.compares(ast.NotEqual.Name, ast.Boolean(false)) }

func (o operand) compares(operator string, constant ast.Value) *condition {
	return o.passes(operator, []ast.Value{constant}, func(s sample) bool { return orderings[operator](s.compare(constant)) })
}

func (o operand) isOneOf(items []ast.Value) *condition {
	set := ast.NewSet()
	for _, item := range items {
		set.Add(ast.NewTerm(item))
	}
	return o.passes("in", items, func(s sample) bool { return !s.above && set.Contains(ast.NewTerm(s.value)) })
}

// startsWith is a range of strings, since they are ordered by their bytes and none has the byte 0xff.
func (o operand) startsWith(prefix string) *condition {
	return and(o.compares(ast.GreaterThanEq.Name, ast.String(prefix)), o.compares(ast.LessThan.Name, ast.String(prefix+"\xff")))
}

// builtin is the condition that a call holds. It is nil for a call that is not looked into.
func (t *translator) builtin(name string, operands []operand) *condition {
	if kind, is := kindTests[name]; is && len(operands) == 1 {
		return operands[0].passes(name, nil, func(s sample) bool { return s.kind == kind })
	}
	if len(operands) != 2 {
		return nil
	}
	left := operands[0]
	right := operands[1]
	// Where a rule compares the party's own id with something unknown, it treats all parties alike.
	constant := func(value, other operand) ast.Value {
		if other.path == "" {
			return value.constant
		}
		return t.withoutIdentity(value.constant)
	}
	ordering := orderings[name]
	switch {
	case ordering != nil && right.path == "":
		return left.compares(name, constant(right, left))
	case ordering != nil && left.path == "":
		value := constant(left, right)
		return right.passes("reversed "+name, []ast.Value{value}, func(s sample) bool { return ordering(-s.compare(value)) })
	case name == ast.Member.Name && right.path == "":
		items := itemsOf(right.constant)
		for i, item := range items {
			items[i] = constant(operand{constant: item}, left)
		}
		return left.isOneOf(items)
	}
	if prefix, isString := right.constant.(ast.String); isString && name == ast.StartsWith.Name {
		return left.startsWith(string(prefix))
	}
	return nil
}

// itemsOf lists what `in` finds in a value.
func itemsOf(collection ast.Value) []ast.Value {
	var items []ast.Value
	add := func(item *ast.Term) { items = append(items, item.Value) }
	switch c := collection.(type) {
	case ast.Set:
		c.Foreach(add)
	case *ast.Array:
		c.Foreach(add)
	case ast.Object:
		c.Foreach(func(_, item *ast.Term) { add(item) })
	}
	return items
}
