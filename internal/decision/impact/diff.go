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

func (row MatrixRow) String() string {
	switch {
	case row.Role != "":
		return row.Role
	case row.Level != "":
		return fmt.Sprintf("level %s on a %s", row.Level, row.Type)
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
	wasRuled, err := from.RuleActions(ctx)
	if err != nil {
		return Difference{}, err
	}
	ruled, err := to.RuleActions(ctx)
	if err != nil {
		return Difference{}, err
	}
	actions := Actions(slices.Concat(wasRuled.Names, ruled.Names), from, to)
	for _, row := range MatrixRows(from, to) {
		asked := actions
		if row == (MatrixRow{}) {
			asked = []string{OpenRoutes}
		}
		for _, action := range asked {
			was, err := CellOf(ctx, from, row, action)
			if err != nil {
				return Difference{}, err
			}
			becomes, err := CellOf(ctx, to, row, action)
			if err != nil {
				return Difference{}, err
			}
			if !was.Equal(becomes) {
				d.Cells = append(d.Cells, CellChange{row, action, was, becomes})
			}
		}
	}
	if !wasRuled.ByPattern.Equal(ruled.ByPattern) {
		d.Cells = append(d.Cells, CellChange{Action: ByPattern, Was: wasRuled.ByPattern, Becomes: ruled.ByPattern})
	}
	d.Cells, err = withoutEchoes(ctx, d.Cells, from, to)
	if err != nil {
		return Difference{}, err
	}
	return d, nil
}

// levelless is a role that no pack has, so that a level's row shows what the level alone gives.
const levelless = "(any role)"

// withoutEchoes leaves out a level's cell where it changes as it would with no level, which the roles' cells show.
func withoutEchoes(ctx context.Context, changes []CellChange, from, to *policy.Policy) ([]CellChange, error) {
	kept := []CellChange{}
	for _, c := range changes {
		echoes, err := isEcho(ctx, c, from, to)
		if err != nil {
			return nil, err
		}
		if !echoes {
			kept = append(kept, c)
		}
	}
	return kept, nil
}

func isEcho(ctx context.Context, c CellChange, from, to *policy.Policy) (bool, error) {
	if c.Level == "" {
		return false, nil
	}
	in := policy.Input{Action: c.Action, Subject: policy.Subject{Type: policy.User, Role: levelless}}
	was, err := cellFor(ctx, from, &in)
	if err != nil {
		return false, err
	}
	becomes, err := cellFor(ctx, to, &in)
	if err != nil {
		return false, err
	}
	return was.Equal(c.Was) && becomes.Equal(c.Becomes), nil
}

// CellOf is a policy's answer for a row and an action.
func CellOf(ctx context.Context, p *policy.Policy, row MatrixRow, action string) (policy.Cell, error) {
	in := policy.Input{Action: action, Subject: policy.Subject{Type: policy.User, Role: row.Role}}
	_, hasRole := p.Pack.Roles[row.Role]
	switch {
	case ctx.Err() != nil:
		return policy.Cell{}, ctx.Err()
	case row == MatrixRow{}:
		in = policy.Input{Open: true}
	case row.Level != "" && p.Pack.Resources[row.Type].Rank(row.Level) > 0:
		in.Subject.Role = levelless
		in.Resource = policy.Resource{Type: row.Type, Level: row.Level}
	case !hasRole:
		return policy.Cell{Answer: policy.No}, nil
	case !p.Pack.ForPeople(row.Role):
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
				if row := (MatrixRow{Type: name, Level: level}); !slices.Contains(levels, row) {
					levels = append(levels, row)
				}
			}
		}
	}
	slices.Sort(roles)
	var all []MatrixRow
	for _, role := range slices.Compact(roles) {
		all = append(all, MatrixRow{Role: role})
	}
	all = append(all, levels...)
	return append(all, MatrixRow{})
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
