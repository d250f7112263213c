package flow

import (
	"fmt"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// maxComputed bounds the strings that one call of concat or sprintf is followed for.
const maxComputed = 256

// recase follows lower and upper.
func (f *frame) recase(v value, to Case) value {
	var result value
	for _, s := range v {
		switch {
		case s.isSubject():
			result = append(result, source{subject: Subject{s.subject.Path, to}})
		case s.constant != nil:
			f.facts.Opaque[s.constant] = true
			text, _ := s.constant.Value.(ast.String)
			result = append(result, source{constant: ast.StringTerm(to.Apply(string(text)))})
		default:
			result = append(result, source{})
		}
	}
	return result
}

// Apply changes a string as the rule changed the subject.
func (c Case) Apply(text string) string {
	switch c {
	case Lower:
		return strings.ToLower(text)
	case Upper:
		return strings.ToUpper(text)
	}
	return text
}

// format follows concat and sprintf over constant strings, so that an action that is put together from a noun and a verb is seen.
func (f *frame) format(name string, first, array value) value {
	parts, isArray := f.positions(array)
	if !isArray {
		return unknown()
	}
	var result value
	for _, texts := range combinations(append([]value{first}, parts...)) {
		text := strings.Join(texts[1:], texts[0])
		if name == ast.Sprintf.Name {
			var operands []any
			for _, operand := range texts[1:] {
				operands = append(operands, operand)
			}
			text = fmt.Sprintf(texts[0], operands...)
		}
		result = append(result, source{constant: ast.StringTerm(text)})
	}
	return result.distinct()
}

// combinations picks one string from each value in every way. It gives none unless all are constant strings, and few.
func combinations(values []value) [][]string {
	all := [][]string{nil}
	for _, v := range values {
		if !v.isConstant() || len(all)*len(v) > maxComputed {
			return nil
		}
		var longer [][]string
		for _, term := range v.constants() {
			text, isString := term.Value.(ast.String)
			if !isString {
				return nil
			}
			for _, start := range all {
				longer = append(longer, append(slices.Clone(start), string(text)))
			}
		}
		all = longer
	}
	return all
}
