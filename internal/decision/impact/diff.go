// Package impact tells whom a change of policy would let in or lock out: by
// comparing two packs, by replaying recorded decisions, and by a shadow run.
package impact

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
)

// MatrixRow is a row of the matrix: a role, a level of a resource type, or with neither anyone on an open route.
type MatrixRow struct {
	Role  string `json:"role,omitempty"`
	Type  string `json:"type,omitempty"`
	Level string `json:"level,omitempty"`
}

func (h MatrixRow) String() string {
	switch {
	case h.Role != "":
		return h.Role
	case h.Level != "":
		return fmt.Sprintf("level %s on a %s", h.Level, h.Type)
	}
	return "anyone"
}

const (
	// OpenRoutes stands for an action where a route needs none.
	OpenRoutes = "(open routes)"
	// ByPattern stands for the actions that rules pick by their ending, or the like.
	ByPattern = "(actions by pattern)"
)

// CellChange is one cell that differs.
type CellChange struct {
	MatrixRow

	Action  string      `json:"action" doc:"With a wildcard, the actions under it that no pack names."`
	Was     policy.Cell `json:"was"`
	Becomes policy.Cell `json:"becomes"`
}

// Effect says which way a change goes.
type Effect string

// The effects. With Changes, only the conditions differ.
const (
	Gains   Effect = "gains"
	Loses   Effect = "loses"
	Changes Effect = "changes"
	Fails   Effect = "fails"
)

// Effect is that of the change.
func (c CellChange) Effect() Effect {
	switch {
	case c.Becomes.Answer == policy.Fails:
		return Fails
	case c.Action == ByPattern, c.Was.Answer == policy.Fails && c.Becomes.Answer == policy.No:
		return Changes
	case c.Was.Answer == policy.No || c.Was.Answer == policy.Fails || c.Becomes.Answer == policy.Yes:
		return Gains
	case c.Was.Answer == policy.Yes || c.Becomes.Answer == policy.No:
		return Loses
	}
	return Changes
}

// Difference is all that two packs do differently.
type Difference struct {
	Cells    []CellChange    `json:"cells" nullable:"false"`
	Settings []SettingChange `json:"settings" nullable:"false" doc:"Routes, plans, and what roles are beside their permissions."`
}

// Empty reports whether nothing changes.
func (d *Difference) Empty() bool { return len(d.Cells) == 0 && len(d.Settings) == 0 }

// Diff compares two packs over every role, level and action that either has.
func Diff(ctx context.Context, from, to *policy.Policy) (Difference, error) {
	d := Difference{Cells: []CellChange{}, Settings: settingChanges(from.Pack, to.Pack)}
	wasRuled, noWas := from.RuleActions(ctx)
	ruled, err := to.RuleActions(ctx)
	if err := errors.Join(noWas, err); err != nil {
		return d, err
	}
	actions := Actions(slices.Concat(wasRuled.Names, ruled.Names), from, to)
	for _, holder := range MatrixRows(from, to) {
		asked := actions
		if holder == (MatrixRow{}) {
			asked = []string{OpenRoutes}
		}
		for _, action := range asked {
			was, err := CellOf(ctx, from, holder, action)
			if err != nil {
				return d, err
			}
			becomes, err := CellOf(ctx, to, holder, action)
			if err != nil {
				return d, err
			}
			if !was.Equal(becomes) {
				d.Cells = append(d.Cells, CellChange{holder, action, was, becomes})
			}
		}
	}
	if !wasRuled.ByPattern.Equal(ruled.ByPattern) {
		d.Cells = append(d.Cells, CellChange{Action: ByPattern, Was: wasRuled.ByPattern, Becomes: ruled.ByPattern})
	}
	err = dropEchoes(ctx, &d, from, to)
	return d, err
}

// levelless is a role that no pack has, so that a level's row shows what the level alone gives.
const levelless = "(any role)"

// dropEchoes leaves out a level's cell where it changes as it would with no level, which the roles' cells show.
func dropEchoes(ctx context.Context, d *Difference, from, to *policy.Policy) (err error) {
	d.Cells = slices.DeleteFunc(d.Cells, func(c CellChange) bool {
		if c.Level == "" || err != nil {
			return false
		}
		in := policy.Input{Action: c.Action, Subject: policy.Subject{Type: policy.User, Role: levelless}}
		was, noWas := cellFor(ctx, from, &in)
		becomes, noBecomes := cellFor(ctx, to, &in)
		err = errors.Join(noWas, noBecomes)
		return was.Equal(c.Was) && becomes.Equal(c.Becomes)
	})
	return err
}

// CellOf is a policy's answer for a holder and an action.
func CellOf(ctx context.Context, p *policy.Policy, h MatrixRow, action string) (policy.Cell, error) {
	in := policy.Input{Action: action, Subject: policy.Subject{Type: policy.User, Role: h.Role}}
	_, hasRole := p.Pack.Roles[h.Role]
	switch {
	case ctx.Err() != nil:
		return policy.Cell{}, ctx.Err()
	case h == MatrixRow{}:
		in = policy.Input{Open: true}
	case h.Level != "" && p.Pack.Resources[h.Type].Rank(h.Level) > 0:
		in.Subject.Role, in.Resource = levelless, policy.Resource{Type: h.Type, Level: h.Level}
	case !hasRole:
		return policy.Cell{Answer: policy.No}, nil
	case !p.Pack.ForPeople(h.Role):
		in.Subject.Type = policy.APIKey
	}
	return cellFor(ctx, p, &in)
}

func cellFor(ctx context.Context, p *policy.Policy, in *policy.Input) (policy.Cell, error) {
	cell, err := p.Cell(ctx, in)
	if failure, failed := errors.AsType[policy.Failed](err); failed {
		return policy.Cell{Answer: policy.Fails, When: []string{"it reaches " + string(failure)}}, nil
	}
	return cell, err
}

// MatrixRows lists the rows of the packs' matrices.
func MatrixRows(packs ...*policy.Policy) []MatrixRow {
	var roles []string
	var levels []MatrixRow
	for _, p := range packs {
		roles = append(roles, p.Pack.RoleNames()...)
		for _, name := range slices.Sorted(maps.Keys(p.Pack.Resources)) {
			for _, level := range p.Pack.Resources[name].LevelNames() {
				if h := (MatrixRow{Type: name, Level: level}); !slices.Contains(levels, h) {
					levels = append(levels, h)
				}
			}
		}
	}
	slices.Sort(roles)
	var all []MatrixRow
	for _, role := range slices.Compact(roles) {
		all = append(all, MatrixRow{Role: role})
	}
	return append(append(all, levels...), MatrixRow{})
}

// Actions lists the columns. A wildcard is asked about like an action, and stands for those that nobody has named.
func Actions(ofRules []string, packs ...*policy.Policy) []string {
	all := append([]string{"*"}, ofRules...)
	for _, p := range packs {
		all = slices.Concat(all, p.Actions, p.Pack.Wildcards())
	}
	// Postern's own actions all have names.
	all = slices.DeleteFunc(all, func(action string) bool { return pack.IsWildcard(action) && strings.HasPrefix(action, "postern.") })
	slices.Sort(all)
	return slices.Compact(all)
}
