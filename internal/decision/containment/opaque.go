package containment

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

func isLocal(term *ast.Term) bool {
	_, isVar := term.Value.(ast.Var)
	return isVar && !ast.RootDocumentNames.Contains(term)
}

// localVars leaves out `input`, `data` and the names of built-ins.
func localVars(node ast.Node) ast.VarSet {
	all := ast.NewVarSet()
	ast.WalkVars(node, func(name ast.Var) bool {
		all.Add(name)
		return false
	})
	ast.WalkExprs(node, func(expr *ast.Expr) bool {
		if expr.IsCall() {
			operator, _ := expr.Operator()[0].Value.(ast.Var)
			delete(all, operator)
		}
		return false
	})
	return all.Diff(ast.ReservedVars)
}

// connected splits expressions into groups that share no variable, so that each holds or fails by itself.
func connected(body ast.Body) []ast.Body {
	groupOf := make([]int, len(body))
	firstUse := map[ast.Var]int{}
	for i, expr := range body {
		groupOf[i] = i
		for name := range localVars(expr) {
			first, used := firstUse[name]
			if !used {
				firstUse[name] = i
				continue
			}
			joined := groupOf[i]
			into := groupOf[first]
			for j := range i + 1 {
				if groupOf[j] == joined {
					groupOf[j] = into
				}
			}
		}
	}
	groups := make([]ast.Body, len(body))
	for i, expr := range body {
		groups[groupOf[i]] = append(groups[groupOf[i]], expr)
	}
	return slices.DeleteFunc(groups, func(group ast.Body) bool { return group == nil })
}

// generatedRule matches the name of a rule that partial evaluation made up. Its numbers differ from run to run.
var generatedRule = regexp.MustCompile(`__not[\d_]+__`)

// opaque names expressions by all that their outcome depends on: their text, that of the
// rules which they use, and the values of the known input which any of those read.
func (t *translator) opaque(group ast.Body) *condition {
	var text strings.Builder
	seen := map[*ast.Rule]bool{}
	var write func(node ast.Node)
	write = func(node ast.Node) {
		text.WriteString(withNumberedVars(node) + "\n")
		ast.WalkRefs(node, func(ref ast.Ref) bool {
			if ref.HasPrefix(ast.InputRootRef) && !t.isUnknown(ref) {
				value, _ := t.access.Known.Find(ref.ConstantPrefix()[1:]) // An error means undefined.
				fmt.Fprintf(&text, "%v is %v\n", ref.ConstantPrefix(), value)
			}
			for _, rule := range t.rulesUnder(ref) {
				if !seen[rule] {
					seen[rule] = true
					write(rule)
				}
			}
			return false
		})
	}
	write(group)

	numbers := map[string]int{}
	canonical := generatedRule.ReplaceAllStringFunc(text.String(), func(name string) string {
		if numbers[name] == 0 {
			numbers[name] = len(numbers) + 1
		}
		return fmt.Sprint("not", numbers[name])
	})
	// A rule that was left as it is may look the party's id up in a list, so there the id must stay.
	if !slices.ContainsFunc(slices.Collect(maps.Keys(seen)), t.isOriginal) {
		for own, placeholder := range t.identity() {
			canonical = strings.ReplaceAll(canonical, own.String(), placeholder.String())
		}
	}
	return opaque(canonical)
}

func (t *translator) isOriginal(rule *ast.Rule) bool {
	return rule.Module != nil && !rule.Module.Package.Path.HasPrefix(supportPackage)
}

var supportPackage = ast.MustParseRef("data.partial")

// rulesUnder lists the rules that a reference can mean.
func (t *translator) rulesUnder(ref ast.Ref) []*ast.Rule {
	if !ref.HasPrefix(ast.DefaultRootRef) {
		return nil
	}
	rules := t.access.Compiler.GetRulesDynamicWithOpts(ref, ast.RulesOptions{IncludeHiddenModules: true})
	slices.SortFunc(rules, (*ast.Rule).Compare)
	prefix := ref.ConstantPrefix()
	for _, name := range slices.Sorted(maps.Keys(t.support)) {
		path := ast.MustParseRef(name)
		if path.HasPrefix(prefix) || prefix.HasPrefix(path) {
			rules = append(rules, t.support[name]...)
		}
	}
	return rules
}

// withNumberedVars writes a body or a rule with its variables named in the order in which they appear.
func withNumberedVars(node ast.Node) string {
	locals := localVars(node)
	numbered := map[ast.Var]ast.Var{}
	rename := func(term *ast.Term) bool {
		name, isVar := term.Value.(ast.Var)
		if isVar && locals.Contains(name) {
			if numbered[name] == "" {
				numbered[name] = ast.Var(fmt.Sprint("v", len(numbered)))
			}
			term.Value = numbered[name]
		}
		return false
	}
	switch n := node.(type) {
	case ast.Body:
		n = n.Copy()
		ast.WalkTerms(n, rename)
		return n.String()
	case *ast.Rule:
		n = n.Copy()
		ast.WalkTerms(n, rename)
		return n.String()
	}
	return fmt.Sprint(node)
}

// identity maps each value that only this party has to a placeholder that all parties share.
func (t *translator) identity() map[ast.String]ast.String {
	own := map[ast.String]ast.String{
		ast.String(t.subject.ID):      "\x00own id",
		ast.String(t.subject.Auth0ID): "\x00own Auth0 id",
		ast.String(t.subject.Email):   "\x00own address",
	}
	delete(own, "")
	return own
}

func (t *translator) withoutIdentity(value ast.Value) ast.Value {
	text, _ := value.(ast.String)
	if placeholder, isOwn := t.identity()[text]; isOwn {
		return placeholder
	}
	return value
}
