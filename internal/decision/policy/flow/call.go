package flow

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// call follows a call of a function or a built-in, and reports whether it might hold.
// The compiler has moved every nested call into an expression of its own, with the result as its last operand.
func (f *frame) call(operator ast.Ref, operands []*ast.Term) bool {
	arity := f.compiler.GetArity(operator)
	if arity < 0 || arity > len(operands) {
		return true
	}
	arguments := make([]value, arity)
	for i := range arguments {
		arguments[i] = f.term(operands[i])
	}
	var result value
	if definitions := f.compiler.GetRulesExact(operator); len(definitions) > 0 {
		result = f.function(definitions, arguments)
	} else if f.comparison(operator.String(), arguments) {
		result = unknown()
	} else {
		result = f.builtin(operator.String(), arguments)
	}
	if len(operands) > arity {
		return f.bind(operands[arity], result)
	}
	return true
}

// comparison follows a built-in that tests its arguments, and reports whether the name is of one.
func (f *frame) comparison(name string, arguments []value) bool {
	switch name {
	case ast.Equal.Name:
		f.compare(arguments[0], arguments[1], Equal)
	case ast.NotEqual.Name:
		f.negation().compare(arguments[0], arguments[1], Equal)
	case ast.LessThan.Name, ast.LessThanEq.Name, ast.GreaterThan.Name, ast.GreaterThanEq.Name:
		f.compare(arguments[0], arguments[1], Order)
	case ast.Member.Name:
		if _, isString := arguments[1].onlyString(); isString && !f.tentative {
			f.facts.InString = append(f.facts.InString, f.where)
		}
		membership := *f
		if isOnly[ast.Object](arguments[1]) {
			membership.origin = MapValue
		}
		membership.compare(arguments[0], f.elements(arguments[1]), Equal)
	case ast.MemberWithKey.Name:
		f.compare(arguments[1], f.lookup(arguments[2], arguments[0], true), Equal)
	case ast.StartsWith.Name:
		f.match(arguments[0], arguments[1], Prefix)
	case ast.EndsWith.Name:
		f.match(arguments[0], arguments[1], Suffix)
	case ast.Contains.Name:
		f.match(arguments[0], arguments[1], Substring)
	case ast.AnyPrefixMatch.Name:
		f.matchAny(arguments[0], arguments[1], Prefix)
	case ast.AnySuffixMatch.Name:
		f.matchAny(arguments[0], arguments[1], Suffix)
	case ast.GlobMatch.Name:
		f.match(arguments[2], arguments[0], Glob)
	case ast.RegexMatch.Name:
		f.match(arguments[1], arguments[0], Regexp)
	default:
		return false
	}
	return true
}

func (f *frame) match(text, pattern value, operator Operator) {
	f.markOpaque(text)
	f.test(text, pattern, operator)
}

// matchAny is for the built-ins that take a string or a collection on either side.
func (f *frame) matchAny(texts, patterns value, operator Operator) {
	either := f.nested()
	either.tentative = true
	var flat value
	for _, s := range patterns {
		if s.constant != nil && ast.IsScalar(s.constant.Value) {
			flat = append(flat, s)
		} else {
			flat = append(flat, f.elements(value{s})...)
		}
	}
	either.match(texts, flat, operator)
}

// builtin gives the result of the built-ins that pass names on. That of any other is unknown.
func (f *frame) builtin(name string, arguments []value) value {
	switch name {
	case ast.ObjectGet.Name:
		for _, term := range arguments[2].constants() {
			f.facts.Defaults[term] = true
		}
		return slices.Concat(f.objectGet(arguments[0], arguments[1]), arguments[2])
	case ast.ObjectKeys.Name:
		keys, _ := f.iterate(arguments[0])
		return setOf(keys)
	case ast.Lower.Name:
		return f.recase(arguments[0], Lower)
	case ast.Upper.Name:
		return f.recase(arguments[0], Upper)
	case ast.Or.Name:
		return setOf(f.elements(slices.Concat(arguments...)))
	case ast.And.Name, ast.Minus.Name:
		return f.setOperation(arguments[0], arguments[1])
	case ast.ObjectUnion.Name:
		return slices.Concat(arguments...)
	case ast.ArrayConcat.Name:
		return collectionOf(member{unknown(), f.elements(slices.Concat(arguments...))})
	case ast.Sort.Name, ast.ArraySlice.Name, ast.ArrayReverse.Name:
		return collectionOf(member{unknown(), f.elements(arguments[0])})
	case ast.Weekday.Name:
		return subject(Weekday)
	case ast.NowNanos.Name:
		return subject(Now)
	case ast.ToNumber.Name:
		if subjects := arguments[0].subjects(); len(subjects) > 0 && !f.tentative {
			f.facts.Conversions = append(f.facts.Conversions, Conversion{subjects, f.where})
		}
	case ast.TrimSpace.Name:
		if len(arguments[0].constants()) == 0 {
			return arguments[0]
		}
	case ast.Split.Name:
		if separator, _ := arguments[1].onlyString(); separator == "." && slices.Equal(arguments[0], subject("input.action")) {
			return collectionOf(member{unknown(), subject(ActionPart)})
		}
	}
	for _, argument := range arguments {
		f.markOpaque(argument)
	}
	if name == ast.Concat.Name || name == ast.Sprintf.Name {
		return f.format(name, arguments[0], arguments[1])
	}
	return unknown()
}

// objectGet takes a key, or an array that is a path of keys.
func (f *frame) objectGet(container, key value) value {
	path, isPath := f.positions(key)
	if !isPath {
		return f.lookup(container, key, true)
	}
	for _, step := range path {
		container = f.lookup(container, step, true)
	}
	return container
}

// positions gives the elements of a value that is one array, written out.
func (f *frame) positions(v value) ([]value, bool) {
	if len(v) != 1 {
		return nil, false
	}
	isArray := v[0].collection != nil && v[0].collection.positional
	if v[0].constant != nil {
		_, isArray = v[0].constant.Value.(*ast.Array)
	}
	if !isArray {
		return nil, false
	}
	var elements []value
	for _, m := range f.membersOf(v[0]) {
		elements = append(elements, m.value)
	}
	return elements, true
}

// setOperation follows & and -, which compare the members of two sets. The latter also subtracts numbers.
func (f *frame) setOperation(left, right value) value {
	if len(left.subjects()) > 0 || len(right.subjects()) > 0 {
		return unknown() // The input has no sets.
	}
	elements := f.elements(left)
	f.compare(elements, f.elements(right), Equal)
	return append(setOf(elements), source{})
}
