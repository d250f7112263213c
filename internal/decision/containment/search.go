package containment

import (
	"slices"
	"strconv"

	"github.com/open-policy-agent/opa/v1/ast"
)

// maxSteps bounds the search for one condition, which can take time exponential in its size.
const maxSteps = 20_000

// possible is false only where no input meets the condition. It is true where the search gave up.
func possible(c *condition) bool {
	s := search{impossible: map[string]bool{}}
	return s.possible(c)
}

type search struct {
	impossible map[string]bool // by key
	steps      int
}

func (s *search) possible(c *condition) bool {
	if c == never || s.impossible[c.key] {
		return false
	}
	s.steps++
	if c == always || s.steps > maxSteps {
		return true
	}
	variable := c.nextVariable()
	tests := slices.DeleteFunc(c.appendTests(nil), func(t *test) bool { return t.variable != variable })
	for _, value := range samplesFor(tests) {
		if s.possible(c.given(variable, value)) {
			return true
		}
	}
	s.impossible[c.key] = true
	return false
}

// nextVariable picks one that is likely to settle much: from a test that must hold, or else from the largest part.
func (c *condition) nextVariable() string {
	switch {
	case c.test != nil:
		return c.test.variable
	case c.negated != nil:
		return c.negated.nextVariable()
	}
	if i := slices.IndexFunc(c.all, func(part *condition) bool { return part.test != nil }); i >= 0 {
		return c.all[i].test.variable
	}
	return slices.MaxFunc(c.all, func(a, b *condition) int { return len(a.key) - len(b.key) }).nextVariable()
}

// A sample stands for all the values that a set of tests cannot tell apart. The zero sample is undefined.
type sample struct {
	// value is the sample itself. With above, the sample lies between value and the next constant, in Rego's order.
	value ast.Value
	above bool
	kind  string // as Rego's type_name gives it
}

func exactly(value ast.Value) sample { return sample{value: value, kind: ast.ValueName(value)} }

func (s sample) isDefined() bool { return s.value != nil }

// compare orders a defined sample and a constant.
func (s sample) compare(constant ast.Value) int {
	order := ast.Compare(s.value, constant)
	if order == 0 && s.above {
		return 1
	}
	return order
}

// samplesFor returns a sample for each way in which tests of one variable can turn out together.
func samplesFor(tests []*test) []sample {
	// Numbers follow true in Rego's order, and have no least one.
	belowAllNumbers := sample{value: ast.Boolean(true), above: true, kind: "number"}
	candidates := []sample{{}, exactly(ast.Null{}), exactly(ast.Boolean(false)), exactly(ast.Boolean(true)), belowAllNumbers}
	constants := []ast.Value{ast.String(""), ast.NewArray(), ast.NewObject()}
	for _, t := range tests {
		constants = append(constants, t.constants...)
	}
	for _, constant := range constants {
		same := exactly(constant)
		candidates = append(candidates, same)
		if same.kind != "null" && same.kind != "boolean" {
			candidates = append(candidates, sample{value: constant, above: true, kind: same.kind})
		}
	}

	var samples []sample
	seen := map[string]bool{}
	for _, candidate := range candidates {
		var outcomes []byte
		for _, t := range tests {
			outcomes = strconv.AppendBool(outcomes, t.holds(candidate))
		}
		if !seen[string(outcomes)] {
			seen[string(outcomes)] = true
			samples = append(samples, candidate)
		}
	}
	return samples
}
