package policy

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/flow"
)

// Names reports whether an action is one of [Policy.Actions].
func (p *Policy) Names(action string) bool { return p.byAction[action] != nil }

// OnlyRulesName reports whether an action is one of [Policy.Actions] that the pack's data does not name.
func (p *Policy) OnlyRulesName(action string) bool {
	return p.Names(action) && !slices.Contains(p.Pack.NamedActions(), action)
}

// actionsOfRules lists the actions that the rules compare `input.action` with.
func actionsOfRules(facts *flow.Facts) []string {
	var all []string
	for _, c := range facts.Comparisons {
		text, isString := c.Constant.Value.(ast.String)
		onAction := slices.ContainsFunc(c.Subjects, func(s flow.Subject) bool { return s.Path == "input.action" })
		if isString && onAction && c.Operator == flow.Equal && pack.IsAction(string(text)) {
			all = append(all, string(text))
		}
	}
	return all
}

func sortedSet(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// SharedActions lists, in order, the actions that a registered type's levels and `actions` name.
func (p *Policy) SharedActions(resourceType string) []string {
	named := p.Pack.Resources[resourceType].Permissions()
	return slices.DeleteFunc(slices.Clone(p.Actions), func(action string) bool {
		return !pack.AnyCovers(named, action)
	})
}

// ActionsOn lists, in order, every action that the pack names for a type.
//
// A permission names no type, so it counts where its noun is the type's, or
// that of one of the type's routes or levels. One with no noun counts for any
// type that the pack knows, unless a route or a level gives it to another.
func (p *Policy) ActionsOn(resourceType string) []string {
	own := p.SharedActions(resourceType)
	var others []string
	for _, r := range p.Pack.Routes {
		if r.Resource == resourceType {
			own = append(own, r.Action)
		} else if r.Resource != "" {
			others = append(others, r.Action)
		}
	}
	for name, t := range p.Pack.Resources {
		if name != resourceType {
			others = append(others, t.Permissions()...)
		}
	}
	nouns := []string{resourceType, resourceType + "s"}
	for _, action := range own {
		if noun, _, has := strings.Cut(action, "."); has {
			nouns = append(nouns, noun)
		}
	}
	isKnownType := len(own) > 0 || len(others) == 0 || p.Pack.IsRegisteredType(resourceType)
	isForType := func(action string) bool {
		noun, _, hasNoun := strings.Cut(action, ".")
		switch {
		case slices.Contains(own, action):
			return true
		case noun == ownNoun || slices.Contains(others, action):
			return false
		case hasNoun:
			return slices.Contains(nouns, noun)
		}
		return isKnownType
	}
	return slices.DeleteFunc(slices.Clone(p.Actions), func(action string) bool { return !isForType(action) })
}
