package flow

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// compare records a symmetric test, and reports whether the two values might be equal.
func (f *frame) compare(left, right value, operator Operator) bool {
	if !f.spend(len(left) + len(right)) {
		return true
	}
	f.test(left, right, operator)
	f.test(right, left, operator)
	certain := len(left) == 1 && len(right) == 1 && !f.tentative
	for _, l := range left.subjects() {
		for _, r := range right.subjects() {
			f.summary.links = append(f.summary.links,
				Link{Left: l.Path, Right: r.Path, Where: f.where, Certain: certain},
				Link{Left: r.Path, Right: l.Path, Where: f.where})
		}
	}
	if operator == Equal {
		f.compareMembers(left, right)
		f.compareMembers(right, left)
	}
	if !left.isConstant() || !right.isConstant() {
		return true
	}
	return slices.ContainsFunc(left.constants(), ast.NewSet(right.constants()...).Contains)
}

// test records the tests of one value's subjects against another's constants.
func (f *frame) test(tested, against value, operator Operator) {
	subjects := tested.subjects()
	defaults := tested.constants()
	if len(subjects) == 0 || len(subjects)+len(defaults) < len(tested) {
		f.markOpaque(against)
		return
	}
	for _, term := range against.constants() {
		if slices.ContainsFunc(defaults, term.Equal) {
			continue // The rule asks whether it got the default.
		}
		f.record(Comparison{
			Subjects: subjects, Operator: operator, Constant: term, Where: f.where,
			Negated: f.negated, Alone: len(against) == 1, Tentative: f.tentative, DataKey: f.dataKey, Origin: f.origin,
			OrMissing: f.readsNegated && !f.negated,
		})
	}
}

func (f *frame) record(c Comparison) {
	// To compare a subject's keys with a name is to look the name up.
	if parent, isKey := strings.CutSuffix(string(c.Subjects[0].Path), "."+Keys); isKey {
		if len(c.Subjects) == 1 && c.Operator == Equal && c.Subjects[0].Case == AsGiven {
			f.recordRead(subject(Path(parent)), c.Constant)
		}
		return
	}
	f.facts.Comparisons = append(f.facts.Comparisons, c)
	f.summary.scope.narrow(c)
	if c.Subjects[0].Path == "input.request.method" && c.Operator == Equal && !c.Negated && !f.picksValue {
		f.summary.methodTests = append(f.summary.methodTests, c)
	}
}

// compareMembers pairs the members of arrays and objects, as in [input.subject.role, input.action] == ["clerk", "orders.read"].
func (f *frame) compareMembers(containers, others value) {
	for _, s := range containers {
		switch {
		case s.isSubject():
			for _, term := range others.constants() {
				if _, isArray := term.Value.(*ast.Array); isArray {
					f.test(f.elements(value{s}), f.elements(constant(term)), Equal)
				}
			}
		case s.collection != nil && s.collection.positional && others.isConstant():
			for _, m := range s.collection.members {
				f.compare(m.value, f.lookup(others, m.key, true), Equal)
			}
		}
	}
}

// pin records that the rest of a body runs only where a subject equals a constant.
func (f *frame) pin(tested, against value) {
	isOneSubject := len(tested) == 1 && tested[0].isSubject()
	isOneConstant := len(against) == 1 && against[0].constant != nil
	if !isOneSubject || !isOneConstant || f.tentative {
		return
	}
	s := tested[0].subject
	term := against[0].constant
	if !s.Path.Under("input") || strings.ContainsAny(string(s.Path), Any+Keys) {
		return
	}
	if first := f.pinned[s]; first != nil && !first.Equal(term) {
		f.facts.Conflicts = append(f.facts.Conflicts, Conflict{s.Path, first, term, f.where})
	}
	f.pinned[s] = term
}

func (f *frame) markOpaque(v value) {
	for _, term := range v.constants() {
		f.facts.Opaque[term] = true
	}
}
