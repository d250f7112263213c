package lint

import (
	"net/http"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/decision/route"
)

// checkMethods finds a `deny` that refuses GET and lets HEAD through. Most apps answer both with one handler.
func (l *linter) checkMethods() {
	for _, test := range l.Facts.MethodTests {
		if !testsMethod(test, http.MethodGet) {
			continue
		}
		isOpenToHead := func(r route.Route) bool { return inScope(test.Scope, &r) && l.takesGetAndHead(&r) && !l.deniesHead(&r) }
		if slices.ContainsFunc(l.Pack.Routes, isOpenToHead) {
			diag := asWarning(checkIneffectiveRule, "this `deny` refuses GET and not HEAD, which the same route takes: test for both, with `in`")
			l.report(diag, test.Where, test.Constant.Location)
		}
	}
}

func testsMethod(test flow.MethodTest, method string) bool {
	text, _ := packrego.StringOf(test.Constant)
	return text == test.Subjects[0].Case.Apply(method)
}

func (l *linter) deniesHead(r *route.Route) bool {
	return slices.ContainsFunc(l.Facts.MethodTests, func(test flow.MethodTest) bool {
		return testsMethod(test, http.MethodHead) && inScope(test.Scope, r)
	})
}

// takesGetAndHead is false where HEAD has a route of its own.
func (l *linter) takesGetAndHead(r *route.Route) bool {
	if r.Method() != http.MethodGet && r.Method() != "" {
		return false
	}
	pathOf := func(r *route.Route) string { return strings.TrimSpace(strings.TrimPrefix(r.Match, r.Method())) }
	return !slices.ContainsFunc(l.Pack.Routes, func(other route.Route) bool {
		return other.Method() == http.MethodHead && pathOf(&other) == pathOf(r)
	})
}
