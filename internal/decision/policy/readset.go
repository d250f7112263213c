package policy

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/policy/packrego"
)

// A readSet is all that the policy can read when it is asked one kind of question.
type readSet struct {
	reads projection
	// own is what the pack's own rules read, and beyondRecord is what a record may lack.
	own          projection
	beyondRecord [][]string
	// volatile says that the same input may get another answer next time.
	volatile bool
	record   recording
}

// readSetAnalyzer works out the read sets of one compiled policy.
type readSetAnalyzer struct {
	compiler *ast.Compiler
	// Most actions have the same read set, and a pack may have thousands. Equal ones are kept once.
	distinct sync.Map
}

// readSet follows every rule that an entry point can reach.
//
// Given the action, it evaluates the policy in part: a rule whose opening tests
// of the action fail goes no further, so nothing after them counts as read. A
// rule on one route's body, or on the clock for one action, thus costs the
// other actions nothing. The rules themselves are never rewritten.
func (a *readSetAnalyzer) readSet(entry ast.Ref, action string) *readSet {
	var set readSet
	var paths, ownPaths [][]string
	seen := map[*ast.Rule]bool{}
	replacesInput := false
	var follow func(ast.Ref)
	follow = func(ref ast.Ref) {
		for _, rule := range a.compiler.GetRulesDynamicWithOpts(ref, ast.RulesOptions{IncludeHiddenModules: true}) {
			if seen[rule] {
				continue
			}
			seen[rule] = true
			if action != "" && ruledOut(a.compiler, rule, action) {
				paths = append(paths, actionPath)
				continue
			}
			paths = append(paths, inputPaths(rule)...)
			if !strings.HasPrefix(rule.Location.File, packrego.BasePrefix) {
				ownPaths = append(ownPaths, inputPaths(rule)...)
			}
			ast.WalkWiths(rule, func(*ast.With) bool {
				replacesInput = true
				return true
			})
			ast.WalkRefs(rule, func(ref ast.Ref) bool {
				set.volatile = set.volatile || isVolatile(ref)
				if ref.HasPrefix(ast.DefaultRootRef) {
					follow(ref)
				}
				return false
			})
		}
	}
	follow(entry)
	// Under `with`, a rule may see another action than the one asked about.
	if replacesInput && action != "" {
		return a.readSet(entry, "")
	}
	set.reads = project(paths)
	set.own = project(ownPaths)
	set.record = recordingOf(paths)
	set.beyondRecord = beyondRecord(set.reads)
	// project has sorted the paths, so equal read sets have equal keys.
	key := fmt.Sprintf("%t %q %q", set.volatile, slices.CompactFunc(paths, slices.Equal), slices.CompactFunc(ownPaths, slices.Equal))
	kept, _ := a.distinct.LoadOrStore(key, &set)
	shared, _ := kept.(*readSet)
	return shared
}

var actionPath = []string{"action"}

// isVolatile reports whether a name is of a built-in that reads the clock or
// randomness. OPA marks all of them but those that check a certificate's dates.
func isVolatile(ref ast.Ref) bool {
	b := ast.BuiltinMap[ref.String()]
	return b != nil && (b.Nondeterministic || strings.HasPrefix(b.Name, "crypto.x509."))
}

// ruledOut runs those first expressions of a rule that depend on the action alone, and reports whether they fail.
func ruledOut(compiler *ast.Compiler, rule *ast.Rule, action string) bool {
	if rule.Else != nil || len(rule.Head.Args) > 0 {
		return false
	}
	opening := rule.Body
	if i := slices.IndexFunc(opening, func(e *ast.Expr) bool { return !isActionTest(e, rule.Head) }); i >= 0 {
		opening = opening[:i]
	}
	if len(opening) == 0 {
		return false
	}
	results, err := topdown.NewQuery(opening).WithCompiler(compiler).WithStrictBuiltinErrors(true).
		WithInput(ast.ObjectTerm(ast.Item(ast.StringTerm("action"), ast.StringTerm(action)))).
		Run(context.Background())
	return err == nil && len(results) == 0
}

// The built-ins with which people test an action. None can fail on a string, or take long.
var actionTests = []string{
	ast.Equality.Name, ast.Equal.Name, ast.NotEqual.Name, ast.Member.Name, ast.StartsWith.Name, ast.EndsWith.Name,
}

// isActionTest accepts one such built-in, applied to the action and to constants.
func isActionTest(expr *ast.Expr, head *ast.Head) bool {
	if !expr.IsCall() || len(expr.With) > 0 || !slices.Contains(actionTests, expr.Operator().String()) {
		return false
	}
	for _, operand := range expr.Operands() {
		// A variable of the head may be bound by whoever asks.
		name, isLocal := operand.Value.(ast.Var)
		isLocal = isLocal && !ast.RootDocumentNames.Contains(operand) && !head.Vars().Contains(name)
		if !isLocal && !ast.IsConstant(operand.Value) && !operand.Equal(inputAction) {
			return false
		}
	}
	return true
}

var inputAction = ast.MustParseTerm("input.action")
