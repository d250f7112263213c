package policy

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// Answer is what a policy says when it knows only a role, or a level, and an action.
type Answer string

// The answers.
const (
	Yes     Answer = "yes"
	No      Answer = "no"
	Depends Answer = "depends"
	// Fails says that a rule is reached that fails, which makes the decision UNAVAILABLE.
	Fails Answer = "fails"
)

// Cell is an [Answer] and, where it depends, on what.
type Cell struct {
	Answer Answer `json:"answer" enum:"yes,no,depends,fails"`
	// When has the conditions of which one must hold, and Unless those of which none may.
	When   []string `json:"when,omitempty"`
	Unless []string `json:"unless,omitempty"`
}

// Equal reports whether two cells say the same.
func (c Cell) Equal(other Cell) bool {
	return c.Answer == other.Answer && slices.Equal(c.When, other.When) && slices.Equal(c.Unless, other.Unless)
}

// Conditions writes each condition of the cell for people.
func (c Cell) Conditions() (all []string) {
	for _, condition := range c.When {
		all = append(all, "when "+condition)
	}
	for _, condition := range c.Unless {
		all = append(all, "unless "+condition)
	}
	return all
}

// Cell evaluates the policy in part. Only the input's action counts as known, and its role or level where it has one.
// The caller has no overrides, and no level but the input's.
func (p *Policy) Cell(ctx context.Context, in *Input) (Cell, error) {
	unknowns := p.unknownsOfCell(in)
	if len(unknowns) == 0 && !p.readSet(in).volatile {
		result, err := p.Decide(ctx, in)
		if err != nil {
			return Cell{}, err
		}
		if result.Allow {
			return Cell{Answer: Yes}, nil
		}
		return Cell{Answer: No}, nil
	}
	prepared, err := p.partial()
	if err != nil {
		return Cell{}, err
	}
	reads := p.readSet(in).reads
	values, _, err := reads.appendValues(in, nil)
	if err != nil {
		return Cell{}, err
	}
	stop := topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	r, err := prepared.run(ctx, prepared.inlined, in.Open,
		rego.EvalParsedInput(reads.assemble(values)), rego.EvalExternalCancel(stop), rego.EvalParsedUnknowns(unknowns))
	if stop.Cancelled() {
		return Cell{}, p.tooSlow()
	}
	if err != nil {
		return Cell{}, withoutValues(err)
	}
	return cellOf(p.conditions(&r.Allow), p.conditions(&r.Deny)), nil
}

// cellOf sums up the conditions of the `allow` and the `deny` rules. An empty condition always holds.
func cellOf(when, unless []string) Cell {
	if when == nil || slices.Contains(unless, "") {
		return Cell{Answer: No}
	}
	if !slices.Contains(when, "") {
		return Cell{Answer: Depends, When: when, Unless: unless}
	}
	if unless != nil {
		return Cell{Answer: Depends, Unless: unless}
	}
	return Cell{Answer: Yes}
}

func (p *Policy) unknownsOfCell(in *Input) []*ast.Term {
	known := splitPaths("action", "subject.granted", "subject.revoked")
	if !in.Open {
		known = append(known, splitPaths("subject.role")...)
	}
	if in.Resource.Level != "" {
		known = append(known, splitPaths("resource.level", "resource.type")...)
	}
	var unknowns []*ast.Term
	for _, s := range p.readSet(in).own {
		if !slices.ContainsFunc(known, func(path []string) bool { return slices.Equal(path, s.field.path) }) {
			unknowns = append(unknowns, inputTerm(s.field.path))
		}
	}
	return unknowns
}

var generatedName = regexp.MustCompile(`__(local|not)[\d_]+__\d*`)

// conditions writes each query in a way that does not change with the rest of the pack. One that always holds is empty.
func (p *Policy) conditions(rules *Rules) []string {
	var all []string
	for _, query := range rules.Queries {
		var parts []string
		for _, expr := range query {
			if !isMessage(expr) {
				parts = append(parts, infix(expr))
			}
		}
		text := strings.Join(parts, " and ")
		if definitions := p.definitions(query, rules.Support); definitions != nil {
			text += ", where " + strings.Join(definitions, "; ")
		}
		names := map[string]string{}
		all = append(all, generatedName.ReplaceAllStringFunc(text, func(name string) string {
			if names[name] == "" {
				names[name] = fmt.Sprint("x", len(names)+1)
			}
			return names[name]
		}))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// isMessage reports whether an expression is what is left of a deny's text, which decides nothing.
func isMessage(expr *ast.Expr) bool {
	isWildcard := func(i int) bool {
		name, is := expr.Operand(i).Value.(ast.Var)
		return is && name.IsWildcard()
	}
	if expr.IsEquality() {
		return !expr.Negated && isWildcard(0) && !ast.ContainsRefs(expr.Operand(1))
	}
	return expr.IsCall() && expr.Operator().Equal(ast.Sprintf.Ref()) && len(expr.Operands()) == 3 && isWildcard(2)
}

func infix(expr *ast.Expr) string {
	if !expr.IsCall() || len(expr.Operands()) != 2 || len(expr.With) > 0 {
		return expr.String()
	}
	b := ast.BuiltinMap[expr.Operator().String()]
	if b == nil || b.Infix == "" {
		return expr.String()
	}
	left := expr.Operand(0)
	right := expr.Operand(1)
	if expr.IsEquality() && left.IsGround() && ast.IsConstant(left.Value) {
		left, right = right, left
	}
	text := fmt.Sprintf("%v %s %v", left, b.Infix, right)
	if expr.Negated {
		return "not " + text
	}
	return text
}

// definitions spells out the rules and the data that partial evaluation left a query referring to.
func (p *Policy) definitions(query ast.Body, support []*ast.Module) []string {
	var found []string
	var follow func(node ast.Node)
	add := func(text string) bool {
		isNew := !slices.Contains(found, text)
		if isNew {
			found = append(found, text)
		}
		return isNew
	}
	follow = func(node ast.Node) {
		ast.WalkRefs(node, func(ref ast.Ref) bool {
			if !ref.HasPrefix(ast.DefaultRootRef) {
				return false
			}
			rules := p.compiler.GetRulesDynamicWithOpts(ref, ast.RulesOptions{})
			for _, module := range support {
				rules = append(rules, slices.DeleteFunc(slices.Clone(module.Rules), func(r *ast.Rule) bool { return !ref.HasPrefix(r.Ref().GroundPrefix()) })...)
			}
			for _, rule := range rules {
				if add(rule.String()) {
					follow(rule)
				}
			}
			if len(rules) > 0 {
				return false
			}
			if value, err := ast.MustInterfaceToValue(p.data).Find(ref.ConstantPrefix()[1:]); err == nil {
				add(fmt.Sprintf("%v = %v", ref.ConstantPrefix(), value))
			}
			return false
		})
	}
	follow(query)
	return found
}
