package containment

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A condition is a Boolean formula over tests of the input. Equal formulas have equal keys.
type condition struct {
	key string
	// One of these is set, except in the two constants.
	test    *test
	negated *condition
	all     []*condition
}

var (
	always = &condition{key: "T"}
	never  = &condition{key: "F"}
)

// A test is a condition on one variable. That is a path of the input, or a piece of Rego that is not looked into.
type test struct {
	variable string
	// constants are those that the test compares with. They decide which values are worth trying.
	constants []ast.Value
	holds     func(sample) bool
}

func fromBool(holds bool) *condition {
	if holds {
		return always
	}
	return never
}

// opaque is a condition of which nothing is known, but that the same text always has the same outcome.
func opaque(text string) *condition {
	digest := sha256.Sum256([]byte(text))
	name := hex.EncodeToString(digest[:16])
	return &condition{key: name, test: &test{variable: name, holds: sample.isDefined}}
}

func not(c *condition) *condition {
	switch {
	case c == always:
		return never
	case c == never:
		return always
	case c.negated != nil:
		return c.negated
	}
	return &condition{key: "!" + c.key, negated: c}
}

func and(parts ...*condition) *condition {
	var all []*condition
	for _, part := range parts {
		switch {
		case part == never:
			return never
		case part.all != nil:
			all = append(all, part.all...)
		case part != always:
			all = append(all, part)
		}
	}
	slices.SortFunc(all, func(a, b *condition) int { return strings.Compare(a.key, b.key) })
	all = slices.CompactFunc(all, func(a, b *condition) bool { return a.key == b.key })
	if simpler := withoutRepeats(all); simpler != nil {
		return and(simpler...)
	}
	switch len(all) {
	case 0:
		return always
	case 1:
		return all[0]
	}
	keys := make([]string, len(all))
	for i, part := range all {
		keys[i] = part.key
	}
	return &condition{key: "(" + strings.Join(keys, "&") + ")", all: all}
}

// withoutRepeats turns `a and not (a and b)` into `a and not b`, so that a rule which binds
// both parties alike cancels out without a search. It returns nil where there is no such part.
func withoutRepeats(all []*condition) []*condition {
	holding := make(map[string]bool, len(all))
	for _, part := range all {
		holding[part.key] = true
	}
	holds := func(c *condition) bool { return holding[c.key] }
	for i, part := range all {
		switch {
		case part.negated == nil:
		case holds(part.negated):
			return []*condition{never}
		case slices.ContainsFunc(part.negated.all, holds):
			all[i] = not(and(slices.DeleteFunc(slices.Clone(part.negated.all), holds)...))
			return all
		}
	}
	return nil
}

func or(parts ...*condition) *condition {
	negated := make([]*condition, len(parts))
	for i, part := range parts {
		negated[i] = not(part)
	}
	return not(and(negated...))
}

// given is what is left of the condition once a variable has a value.
func (c *condition) given(variable string, value sample) *condition {
	switch {
	case c.test != nil && c.test.variable == variable:
		return fromBool(c.test.holds(value))
	case c.negated != nil:
		return not(c.negated.given(variable, value))
	case c.all != nil:
		parts := make([]*condition, len(c.all))
		for i, part := range c.all {
			parts[i] = part.given(variable, value)
		}
		return and(parts...)
	}
	return c
}

// appendTests appends all the tests in the condition, in order.
func (c *condition) appendTests(tests []*test) []*test {
	switch {
	case c.test != nil:
		return append(tests, c.test)
	case c.negated != nil:
		return c.negated.appendTests(tests)
	}
	for _, part := range c.all {
		tests = part.appendTests(tests)
	}
	return tests
}
