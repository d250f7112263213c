package sqlfilter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// builtin is one that has a translation. Most are tests, which give true or false.
type builtin struct {
	arity int
	test  func(t *translator, args []value) outcome
}

// builtins is filled in by init, because its functions lead back to it.
var builtins map[string]builtin

func init() {
	pair := func(test func(t *translator, a, b value) Condition) builtin {
		return builtin{2, func(t *translator, args []value) outcome { return holding(test(t, args[0], args[1])) }}
	}
	builtins = map[string]builtin{
		ast.Equal.Name:         pair((*translator).equal),
		ast.NotEqual.Name:      pair(func(t *translator, a, b value) Condition { return not(t.equal(a, b)) }),
		ast.LessThan.Name:      pair((*translator).less),
		ast.GreaterThan.Name:   pair(func(t *translator, a, b value) Condition { return t.less(b, a) }),
		ast.LessThanEq.Name:    pair(func(t *translator, a, b value) Condition { return not(t.less(b, a)) }),
		ast.GreaterThanEq.Name: pair(func(t *translator, a, b value) Condition { return not(t.less(a, b)) }),
		ast.Member.Name:        pair((*translator).in),
		ast.StartsWith.Name:    onText("left(%[1]s, length(%[2]s)) = %[2]s"),
		ast.EndsWith.Name:      onText("right(%[1]s, length(%[2]s)) = %[2]s"),
		ast.Contains.Name:      onText("strpos(%s, %s) > 0"),
		ast.ObjectGet.Name:     {arity: 3},
		ast.Sprintf.Name:       {arity: 2},
	}
	for _, name := range typeOrder {
		builtins["is_"+name] = builtin{1, func(t *translator, args []value) outcome { return holding(t.hasType(args[0], name)) }}
	}
}

// Rego orders values of different types thus, and jsonb otherwise.
var typeOrder = []string{"null", "boolean", "number", "string", "array", "object"}

func (t *translator) builtin(name string, b builtin, args []value, then func(value) outcome) outcome {
	switch name {
	case ast.Sprintf.Name:
		typed := And(t.is(args[0], "string"), t.is(args[1], "array"))
		return where(typed, func() outcome { return then(value{kind: "string"}) }).or(failure(not(typed)))
	case ast.ObjectGet.Name:
		return t.objectGet(args[0], args[1], args[2], then)
	}
	o := b.test(t, args)
	answer := func(yes bool) func() outcome { return func() outcome { return then(known(ast.Boolean(yes))) } }
	return where(o.holds, answer(true)).or(where(not(o.holds), answer(false))).or(failure(o.fails))
}

// hasType is one of Rego's is_ tests.
func (t *translator) hasType(v value, name string) Condition {
	if name == "null" {
		t.recordNullTest(v)
	}
	return t.is(v, name)
}

func (t *translator) objectGet(object, key, fallback value, then func(value) outcome) outcome {
	if key.known == nil {
		return t.refuse("it calls object.get with a key that is not fixed")
	}
	path, isPath := key.known.(*ast.Array)
	if !isPath {
		path = ast.NewArray(ast.NewTerm(key.known))
	}
	isObject := t.is(object, "object")
	found := object
	exists := True
	for i := 0; i < path.Len() && exists != False; i++ {
		var has Condition
		found, has = t.member(found, path.Elem(i).Value)
		exists = And(exists, has)
	}
	if _, isNull := fallback.known.(ast.Null); isNull {
		t.recordNullDefault(found)
	}
	return where(isObject, func() outcome {
		return where(exists, func() outcome { return then(found) }).or(where(not(exists), func() outcome { return then(fallback) }))
	}).or(failure(not(isObject)))
}

// onText is a test of two strings, which fails on any other value.
func onText(format string) builtin {
	return builtin{2, func(t *translator, args []value) outcome {
		typed := And(t.is(args[0], "string"), t.is(args[1], "string"))
		return outcome{holds: And(typed, Condition(fmt.Sprintf(format, t.textOf(args[0]), t.textOf(args[1])))), fails: not(typed)}
	}}
}

func (t *translator) less(a, b value) Condition {
	if a.known != nil && b.known != nil {
		return constant(a.known.Compare(b.known) < 0)
	}
	column := a
	fixed := b.known
	if fixed == nil {
		column = b
		fixed = a.known
	}
	var within Condition
	switch fixed.(type) {
	case ast.Number:
		within = Condition(t.compared(a, b) + " < " + t.compared(b, a))
	case ast.String:
		within = Condition(t.textOf(a) + " < " + t.textOf(b))
		t.guardTimeFormat(a, "<", b)
	default:
		t.refuse("it orders a column against something that is not a fixed number or text")
		return False
	}
	rank := slices.Index(typeOrder, ast.ValueName(fixed))
	byType := typeOrder[:rank]
	if a.known != nil {
		byType = typeOrder[rank+1:]
	}
	return Or(And(t.is(column, typeOrder[rank]), within), t.is(column, byType...))
}

func (t *translator) in(item, collection value) Condition {
	if item.sql == "" || collection.known == nil {
		return t.each(collection, func(_, each value) outcome { return holding(t.equal(item, each)) }).holds
	}
	var choices []string
	var times []Condition
	for _, e := range collection.entries() {
		if mayHaveTime(e.item.known) {
			times = append(times, t.equal(item, e.item))
			continue
		}
		t.compared(item, e.item)
		choices = append(choices, t.jsonb(e.item))
	}
	if choices == nil {
		return Or(times...)
	}
	return Or(append(times, Condition(item.sql+" IN ("+strings.Join(choices, ", ")+")"))...)
}
