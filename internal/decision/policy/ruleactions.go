package policy

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/policy/packrego"
)

// RuleActions says which actions the pack's own rules are about.
type RuleActions struct {
	// Names has a wildcard where a rule tests the beginning of the action.
	Names []string
	// ByPattern has the rules that test it in another way, such as by its ending.
	ByPattern Cell
}

var actionLike = regexp.MustCompile(`^[A-Za-z]\w*(\.\w+)+$`)

// actionLikeStrings lists the strings in a pack's rules that have the form of an action.
func actionLikeStrings(compiler *ast.Compiler) []string {
	var found []string
	for _, module := range packrego.OwnModules(compiler) {
		ast.WalkTerms(module, func(term *ast.Term) bool {
			if text, is := term.Value.(ast.String); is && actionLike.MatchString(string(text)) {
				found = append(found, string(text))
			}
			return false
		})
	}
	return found
}

// RuleActions evaluates the rules with the whole input unknown, which sees through variables, sets and data.
func (p *Policy) RuleActions(ctx context.Context) (RuleActions, error) {
	found := RuleActions{ByPattern: Cell{Answer: No}}
	// Partial evaluation stops at an `else`, so whatever looks like an action counts too.
	found.Names = actionLikeStrings(p.compiler)
	prepared, err := p.partial()
	if err != nil {
		return RuleActions{}, err
	}
	stop := topdown.NewCancel()
	defer time.AfterFunc(10*p.limit, stop.Cancel).Stop()
	for query, conditions := range map[*rego.PreparedPartialQuery]*[]string{
		&prepared.inlined.allow: &found.ByPattern.When, &prepared.inlined.deny: &found.ByPattern.Unless,
	} {
		rules, err := query.Partial(ctx, rego.EvalParsedUnknowns([]*ast.Term{inputTerm(nil)}), rego.EvalExternalCancel(stop))
		if stop.Cancelled() {
			return RuleActions{}, p.tooSlow()
		}
		if _, failed := errors.AsType[Failed](withoutValues(err)); failed {
			continue // The cells that reach the failing rule show it.
		}
		if err != nil {
			return RuleActions{}, err
		}
		rules.Queries = slices.DeleteFunc(rules.Queries, func(q ast.Body) bool { return !found.collectNames(q) })
		*conditions = p.conditions(rules)
		if *conditions != nil {
			found.ByPattern.Answer = Depends
		}
	}
	slices.Sort(found.Names)
	found.Names = slices.Compact(found.Names)
	return found, nil
}

// collectNames adds the actions that a query names. It reports whether the query tests the action, and yet does not tie it to names.
func (r *RuleActions) collectNames(query ast.Body) (byPattern bool) {
	tied := false
	for _, expr := range query {
		if !slices.ContainsFunc(inputPaths(expr), func(path []string) bool { return slices.Equal(path, actionPath) }) {
			continue
		}
		if !expr.IsCall() {
			continue
		}
		operator := expr.Operator().String()
		operands := slices.DeleteFunc(slices.Clone(expr.Operands()), inputAction.Equal)
		againstConstant := len(operands) == 1 && ast.IsConstant(operands[0].Value)
		givesNames := slices.Contains(actionTests, operator) && operator != ast.EndsWith.Name
		if !againstConstant || !givesNames {
			byPattern = true
			continue
		}
		suffix := ""
		if operator == ast.StartsWith.Name {
			suffix = "*"
		}
		ast.WalkTerms(operands[0], func(term *ast.Term) bool {
			if text, is := term.Value.(ast.String); is {
				r.Names = append(r.Names, string(text)+suffix)
			}
			return false
		})
		if !expr.Negated && operator != ast.NotEqual.Name {
			tied = true
		}
	}
	return byPattern && !tied
}
