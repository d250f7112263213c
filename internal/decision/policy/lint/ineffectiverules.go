package lint

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/spelling"
)

// The names by which other uses of OPA refuse, allow and shape an answer. Postern asks only for `allow` and `deny`.
var (
	denyWords = []string{
		"deny", "denied", "denies", "denial", "denials", "violation", "violations", "forbid", "forbidden",
		"reject", "rejected", "refuse", "refused", "block", "blocked", "disallow", "disallowed",
	}
	allowWords  = []string{"allow", "allowed", "allows", "permit", "permitted", "authorize", "authorized", "authz"}
	answerNames = []string{"headers", "status_code", "http_status", "response_headers_to_add", "request_headers_to_remove"}
)

// emptyBody is what the parser gives a rule that has none.
var emptyBody = ast.NewBody(ast.NewExpr(ast.BooleanTerm(true)))

// checkAllowRules finds an `allow` that is written as if it had the last word. It can only add to what roles give.
func (l *linter) checkAllowRules() {
	for _, rule := range l.Compiler.GetRulesExact(packrego.AllowRef) {
		switch value := rule.Head.Value.Value.(type) {
		case ast.Boolean:
			if rule.Default && bool(value) {
				l.report(asWarning(checkIneffectiveRule, "`default allow := true` gives every member and key every action that no `deny` refuses"), rule.Location)
			}
			if !rule.Default && bool(value) && rule.Body.Equal(emptyBody) {
				l.report(asWarning(checkIneffectiveRule, "an `allow` with no condition gives every member and key every action that no `deny` refuses"), rule.Location)
			}
			if !rule.Default && !bool(value) {
				l.report(asError(checkIneffectiveRule, "a false `allow` takes nothing from a role: write `deny contains \"the reason\" if { … }`"), rule.Location)
			}
		case ast.String, ast.Number, ast.Object, ast.Set, *ast.Array:
			l.report(asError(checkIneffectiveRule, "only an `allow` that is true counts, and this one is %s", kindOf(rule.Head.Value)), rule.Location)
		}
	}
}

// checkSetConditions finds a rule that collects values, and is tested as if it were true or false. Even an empty one holds.
func (l *linter) checkSetConditions() {
	for _, module := range packrego.OwnModules(l.Compiler) {
		ast.WalkExprs(module, func(expr *ast.Expr) bool {
			l.report(l.diagnoseSetCondition(expr), expr.Location)
			return false
		})
	}
}

func (l *linter) diagnoseSetCondition(expr *ast.Expr) diagnostic {
	term, isTerm := expr.Terms.(*ast.Term)
	if !isTerm {
		return diagnostic{}
	}
	ref, isRef := term.Value.(ast.Ref)
	if !isRef || !ref.IsGround() {
		return diagnostic{}
	}
	rules := l.Compiler.GetRulesExact(ref)
	if len(rules) == 0 {
		return diagnostic{}
	}
	head := rules[0].Head
	kind := "a set"
	if !head.Ref().IsGround() {
		kind = "an object"
	} else if head.RuleKind() != ast.MultiValue {
		return diagnostic{}
	}
	name := head.Ref().GroundPrefix()
	if expr.Negated {
		return asError(checkNeverMatches, "%v is %s, so `not %[1]v` never holds, even when it is empty: write `count(%[1]v) == 0`", name, kind)
	}
	return asError(checkIneffectiveRule, "%v is %s, so it always holds, even when it is empty: write `count(%[1]v) > 0`, or define it as `%[1]v if { … }`", name, kind)
}

// checkUnusedRules finds the rules on which neither `allow` nor `deny` depends.
func (l *linter) checkUnusedRules() {
	used := map[*ast.Rule]bool{}
	l.markUsed(packrego.AllowRef, used)
	l.markUsed(packrego.DenyRef, used)
	for _, module := range packrego.OwnModules(l.Compiler) {
		for _, rule := range module.Rules {
			if !used[rule] {
				l.report(diagnoseUnused(rule), rule.Location)
			}
		}
	}
}

func (l *linter) markUsed(ref ast.Ref, used map[*ast.Rule]bool) {
	for _, rule := range l.Compiler.GetRulesDynamicWithOpts(ref, ast.RulesOptions{}) {
		if used[rule] {
			continue
		}
		used[rule] = true
		ast.WalkRefs(rule, func(ref ast.Ref) bool {
			if ref.HasPrefix(ast.DefaultRootRef) {
				l.markUsed(ref, used)
			}
			return false
		})
	}
}

func diagnoseUnused(rule *ast.Rule) diagnostic {
	name := rule.Head.Ref()[0].String()
	words := spelling.Words(name)
	if len(words) == 0 || words[0] == "test" {
		return diagnostic{}
	}
	// A message that holds only under a condition is as likely a deciding rule as a boolean is.
	hasCondition := !rule.Default && slices.ContainsFunc(rule.Body, isCondition)
	conditional := packrego.CouldDecide(rule) || len(rule.Head.Args) == 0 && hasCondition
	if !rule.Module.Package.Path.Equal(packrego.AppPackage) {
		return diagnoseUnusedHelper(rule, name, words[0], conditional)
	}
	switch {
	case slices.Contains(answerNames, name):
		return asError(checkIneffectiveRule, "nothing uses %s: only `allow` and `deny` count, and a rule cannot set headers or a status", name)
	case conditional && slices.Contains(denyWords, words[0]):
		return asError(checkIneffectiveRule, "nothing uses %s, so it refuses nothing: write `deny contains \"the reason\" if { … }`", name)
	case conditional && slices.Contains(allowWords, words[0]):
		return asError(checkIneffectiveRule, "nothing uses %s, so it allows nothing: did you mean allow?", name)
	case packrego.CouldDecide(rule) && hasCondition:
		return asWarning(checkIneffectiveRule, "neither `allow` nor `deny` uses %s", name)
	}
	return diagnostic{}
}

func diagnoseUnusedHelper(rule *ast.Rule, name, firstWord string, conditional bool) diagnostic {
	path := rule.Ref().GroundPrefix()
	switch {
	case conditional && (firstWord == "deny" || firstWord == "violation" || firstWord == "violations"):
		return asError(checkIneffectiveRule, "nothing uses %v, and `deny` counts only in `package app`: write there `deny contains reason if some reason in %[1]v`", path)
	case conditional && name == "allow":
		return asWarning(checkIneffectiveRule, "nothing uses %v, and `allow` counts only in `package app`", path)
	}
	return diagnostic{}
}

// isCondition tells what an author wrote in a body from what the compiler put there.
func isCondition(expr *ast.Expr) bool {
	term, isTerm := expr.Terms.(*ast.Term)
	return !expr.Generated && (!isTerm || !ast.IsConstant(term.Value))
}
