package console

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/seat"
)

// ability is an action that the rules allow a role, always or sometimes.
type ability struct {
	action    string
	sometimes bool
}

// abilityTable is worked out once for each policy.
type abilityTable struct {
	of     *policy.Policy
	byRole map[string][]ability
}

func (c *console) abilitiesIn(ctx context.Context, p *policy.Policy) (map[string][]ability, error) {
	if known := c.abilities.Load(); known != nil && known.of == p {
		return known.byRole, nil
	}
	byRole := map[string][]ability{}
	for role := range p.Pack.Roles {
		for _, action := range p.Actions {
			cell, err := impact.CellOf(ctx, p, impact.MatrixRow{Role: role}, action)
			if err != nil {
				return nil, err
			}
			if cell.Answer == policy.Yes || cell.Answer == policy.Depends {
				byRole[role] = append(byRole[role], ability{action, cell.Answer == policy.Depends})
			}
		}
	}
	c.abilities.Store(&abilityTable{p, byRole})
	return byRole, nil
}

// abilityGroup is a noun, and what can be done with it.
type abilityGroup struct{ Noun, Verbs string }

func humanize(name string) string {
	return strings.NewReplacer("_", " ", ".", " ", "-", " ").Replace(name)
}

// groupAbilities words abilities for people, with the verbs of each noun together.
func (c *catalog) groupAbilities(abilities []ability) []abilityGroup {
	// The mildest verbs come first.
	mildness := func(a ability) int {
		return slices.Index([]string{".delete", ".update", ".create", ".read"}, path.Ext(a.action))
	}
	sorted := slices.SortedStableFunc(slices.Values(abilities), func(a, b ability) int { return mildness(b) - mildness(a) })

	var groups []abilityGroup
	for _, a := range sorted {
		noun, verb := splitAction(a.action)
		noun = c.translateOr("noun."+noun, humanize(noun))
		verb = c.translateOr("verb."+verb, humanize(verb))
		if a.sometimes {
			verb += " " + c.translateOr("role.sometimes", "")
		}
		if i := slices.IndexFunc(groups, func(g abilityGroup) bool { return g.Noun == noun }); i >= 0 {
			groups[i].Verbs += ", " + verb
		} else {
			groups = append(groups, abilityGroup{Noun: noun, Verbs: verb})
		}
	}
	return groups
}

func splitAction(action string) (noun, verb string) {
	if dot := strings.LastIndex(action, "."); dot > 0 {
		return action[:dot], action[dot+1:]
	}
	return action, "use"
}

// roleChoice is a role as a form offers it.
type roleChoice struct {
	Name, Title, Description string
	Can                      []abilityGroup
	Everything               bool
	// Gains and Losses are against the present role, if there is one.
	Gains, Losses []abilityGroup
	Seats         seat.Usage
	Full, Checked bool
	Present       bool
}

func isFull(use seat.Usage) bool { return use.Limit != nil && use.Used >= *use.Limit }

// roleChoices are the roles that the viewer may give to a person, who may have a role and overrides already.
func (req *request) roleChoices(present string, overrides override.Overrides) ([]roleChoice, error) {
	viewer := req.Viewer
	byRole, err := req.abilitiesIn(req.ctx, viewer.Policy)
	if err != nil {
		return nil, err
	}
	pk := viewer.Policy.Pack
	var choices []roleChoice
	for _, name := range pk.RoleNames() {
		isPresent := name == present
		isOffered := isPresent || slices.Contains(viewer.Gives, name)
		if !isOffered || !pk.RoleIn(pack.BusinessOptions{Plan: viewer.Plan}, name).ForPeople {
			continue
		}
		abilities := byRole[name]
		roleIsFull := !isPresent && isFull(viewer.Seats[name])
		teamIsFull := present == "" && isFull(viewer.Seats[pack.TotalSeats])
		hasConditions := slices.ContainsFunc(abilities, func(a ability) bool { return a.sometimes })
		choice := roleChoice{
			Name:        name,
			Title:       req.RoleTitle(name),
			Description: pk.Roles[name].Description,
			Can:         req.Words.groupAbilities(abilities),
			Everything:  len(abilities) == len(viewer.Policy.Actions) && !hasConditions,
			Seats:       viewer.Seats[name],
			Full:        roleIsFull || teamIsFull,
			Checked:     name == cmp.Or(req.Field("role"), present),
			Present:     isPresent,
		}
		if present != "" {
			choice.Gains = req.Words.groupAbilities(extraAbilities(abilities, byRole[present], overrides))
			choice.Losses = req.Words.groupAbilities(extraAbilities(byRole[present], abilities, overrides))
		}
		choices = append(choices, choice)
	}
	return choices, nil
}

// extraAbilities are those that one role has and another lacks. An overridden action is never
// among them: the override stays with the person, so their role makes no difference to it.
func extraAbilities(role, other []ability, overrides override.Overrides) []ability {
	var extra []ability
	for _, a := range role {
		isOverridden := pack.AnyCovers(overrides.Granted, a.action) || pack.AnyCovers(overrides.Revoked, a.action)
		otherHasIt := slices.Contains(other, a) || slices.Contains(other, ability{action: a.action, sometimes: false})
		if !isOverridden && !otherHasIt {
			extra = append(extra, a)
		}
	}
	return extra
}
