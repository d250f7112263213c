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

func (c *catalog) groupAbilities(abilities []ability) (topics []abilityGroup) {
	// The mildest verbs come first.
	rank := func(a ability) int {
		return slices.Index([]string{".delete", ".update", ".create", ".read"}, path.Ext(a.action))
	}
	for _, a := range slices.SortedStableFunc(slices.Values(abilities), func(a, b ability) int { return rank(b) - rank(a) }) {
		noun, verb := a.action, "use"
		if dot := strings.LastIndex(a.action, "."); dot > 0 {
			noun, verb = a.action[:dot], a.action[dot+1:]
		}
		noun, verb = c.translateOr("noun."+noun, humanize(noun)), c.translateOr("verb."+verb, humanize(verb))
		if a.sometimes {
			verb += " " + c.translateOr("role.sometimes", "")
		}
		if i := slices.IndexFunc(topics, func(t abilityGroup) bool { return t.Noun == noun }); i >= 0 {
			topics[i].Verbs += ", " + verb
		} else {
			topics = append(topics, abilityGroup{noun, verb})
		}
	}
	return topics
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

// roleChoices are those that the visitor may give to a person, who may have a role and overrides already.
func (req *request) roleChoices(present string, kept override.Overrides) (choices []roleChoice, _ error) {
	p := req.Viewer
	byRole, err := req.abilitiesIn(req.ctx, p.Policy)
	// beyond is what one role has more of than another. An override goes with the person, and so does not change.
	beyond := func(role, other string) []abilityGroup {
		return req.Words.groupAbilities(slices.DeleteFunc(slices.Clone(byRole[role]), func(a ability) bool {
			overridden := slices.ContainsFunc(slices.Concat(kept.Granted, kept.Revoked), func(p string) bool { return pack.Covers(p, a.action) })
			return overridden || slices.Contains(byRole[other], a) || slices.Contains(byRole[other], ability{action: a.action})
		}))
	}
	for _, name := range p.Policy.Pack.RoleNames() {
		if !p.Policy.Pack.ForPeople(name) || !slices.Contains(p.Gives, name) && name != present {
			continue
		}
		choice := roleChoice{
			Name: name, Title: req.RoleTitle(name), Description: p.Policy.Pack.Roles[name].Description, Can: req.Words.groupAbilities(byRole[name]),
			Seats: p.Seats[name], Present: name == present,
			Full:    name != present && isFull(p.Seats[name]) || present == "" && isFull(p.Seats[pack.TotalSeats]),
			Checked: name == cmp.Or(req.Field("role"), present),
		}
		choice.Everything = len(byRole[name]) == len(p.Policy.Actions) && !slices.ContainsFunc(byRole[name], func(a ability) bool { return a.sometimes })
		if present != "" {
			choice.Gains, choice.Losses = beyond(name, present), beyond(present, name)
		}
		choices = append(choices, choice)
	}
	return choices, err
}
