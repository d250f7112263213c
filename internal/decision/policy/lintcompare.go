package policy

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy/flow"
)

// checkComparisons finds the tests that cannot come out as their author meant.
//
// One constant may serve several tests, as in a list of roles and user ids. So a name that
// is right for one test is reported for none, and one that may mean anything to a test only if it is misspelt.
func (l *linter) checkComparisons() {
	right, free := map[*ast.Term]bool{}, map[*ast.Term]bool{}
	type suspect struct {
		flow.Comparison

		complaint complaint
	}
	var suspects []suspect
	for _, c := range l.facts.Comparisons {
		l.report(l.judgeTypes(c), c.Constant.Location, c.Where)
		l.report(l.judgeNumberKey(c), c.Where)
		text, isString := stringOf(c.Constant)
		if !isString || !isOwn(c.Constant.Location) {
			continue
		}
		for _, subject := range c.Subjects {
			about, checked := l.judgeName(subject, c, text)
			switch {
			case !checked:
				free[c.Constant] = true
			case about.isNone():
				right[c.Constant] = true
			default:
				suspects = append(suspects, suspect{c, about})
			}
		}
	}
	for _, s := range suspects {
		mayMeanMore := free[s.Constant] || l.facts.Opaque[s.Constant]
		if !right[s.Constant] && (!mayMeanMore || s.complaint.check == checkMisspeltName) {
			l.report(s.complaint, s.Constant.Location, s.Where)
		}
	}
}

// isPlaceholder reports whether a constant is one that rules use for "no value".
func isPlaceholder(term *ast.Term) bool {
	return slices.ContainsFunc([]*ast.Term{ast.NullTerm(), ast.BooleanTerm(false), ast.StringTerm("")}, term.Equal)
}

// judgeTypes finds a comparison of two values of different types. Rego never finds them equal, and orders them by type alone.
func (l *linter) judgeTypes(c flow.Comparison) complaint {
	kind := kindOf(c.Constant)
	mayFit := func(s flow.Subject) bool { return shapeAt(s.Path).kind() == "" || shapeAt(s.Path).kind() == kind }
	if c.Tentative || slices.ContainsFunc(c.Subjects, mayFit) || isPlaceholder(c.Constant) && (c.Negated || !c.Alone) {
		return complaint{}
	}
	path := c.Subjects[0].Path
	about := fail(checkNeverMatches, "%v is %s, and is compared with %s", path, shapeAt(path).kind(), kind)
	switch isString := shapeAt(path).Type == "string"; {
	case kind == "null":
		about.message += ": a missing value is undefined, so write `not " + path.String() + "`"
	case isString && kind == "a number":
		about.message += ": convert it with to_number, or quote the number"
	case isString && kind == "a boolean":
		about.message += `: write "` + c.Constant.String() + `"`
	case isString:
		about.message += ": to test for one of several values, write `in`"
	case shapeAt(path).Type == "array" && ast.IsScalar(c.Constant.Value):
		about.message += `: write "` + strings.Trim(c.Constant.String(), `"`) + `" in ` + path.String()
	}
	return about
}

// judgeNumberKey finds a mapping with numbers for keys, which are strings to all but a reference into `data`.
func (l *linter) judgeNumberKey(c flow.Comparison) complaint {
	if !l.file.numberKeys[c.Constant] || c.DataKey || shapeAt(c.Subjects[0].Path).kind() != "" {
		return complaint{}
	}
	return warn(checkYAMLValue, "the keys of the data are strings, so a number in %v finds none here: write data.NAME[…], or sprintf(\"%%v\", […])", c.Subjects[0].Path)
}
