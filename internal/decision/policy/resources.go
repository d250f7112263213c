package policy

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// ResourceType is a kind of thing that is shared one by one.
type ResourceType struct {
	Actions []string `yaml:"actions"`
	Levels  []Level  `yaml:"levels"`
	// Ownerless says that nobody owns a resource of this type, so that only roles and grants give access to one.
	Ownerless bool `yaml:"ownerless"`
	// BackendAttributes are the attributes that only an operator key may store.
	BackendAttributes []string `yaml:"backend_attributes"`
}

// Level is one step of access to a resource.
type Level struct {
	Name    string   `yaml:"name"`
	Actions []string `yaml:"actions"`
}

// Lists reports whether a type's resources are registered.
func (p *Pack) Lists(resourceType string) bool {
	_, listed := p.Resources[resourceType]
	return listed
}

// Listed names those types, for a message.
func (p *Pack) Listed() string {
	return cmp.Or(strings.Join(slices.Sorted(maps.Keys(p.Resources)), ", "), "none")
}

// Rank is a level's place from 1 up. It is 0 for no level, and for one that the type does not have.
func (t ResourceType) Rank(level string) int {
	return 1 + slices.IndexFunc(t.Levels, func(l Level) bool { return l.Name == level })
}

// LevelAt is the reverse of [ResourceType.Rank].
func (t ResourceType) LevelAt(rank int) string {
	if rank == 0 {
		return ""
	}
	return t.Levels[rank-1].Name
}

// Top is the level of an owner.
func (t ResourceType) Top() string { return t.LevelAt(len(t.Levels)) }

// LevelNames lists the levels, lowest first.
func (t ResourceType) LevelNames() []string {
	names := make([]string, len(t.Levels))
	for i, level := range t.Levels {
		names[i] = level.Name
	}
	return names
}

// Inherit is the level that one on a parent gives. Where the types differ, it
// is the highest that the parent's level includes and the child's type has by name.
func (t ResourceType) Inherit(parent ResourceType, level string) string {
	rank := 0
	for _, included := range parent.Levels[:parent.Rank(level)] {
		rank = max(rank, t.Rank(included.Name))
	}
	return t.LevelAt(rank)
}

func (t ResourceType) permissions() []string {
	all := slices.Clone(t.Actions)
	for _, level := range t.Levels {
		all = append(all, level.Actions...)
	}
	return all
}

// SharedActions lists, in order, the actions that a listed type's levels and `actions` name.
func (p *Policy) SharedActions(resourceType string) []string {
	named := p.Pack.Resources[resourceType].permissions()
	return slices.DeleteFunc(slices.Clone(p.Actions), func(action string) bool {
		return !slices.ContainsFunc(named, func(permission string) bool { return Covers(permission, action) })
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
			others = append(others, t.permissions()...)
		}
	}
	nouns := []string{resourceType, resourceType + "s"}
	for _, action := range own {
		if noun, _, has := strings.Cut(action, "."); has {
			nouns = append(nouns, noun)
		}
	}
	known := len(own) > 0 || len(others) == 0 || p.Pack.Lists(resourceType)
	return slices.DeleteFunc(slices.Clone(p.Actions), func(action string) bool {
		noun, _, has := strings.Cut(action, ".")
		implied := has && slices.Contains(nouns, noun) || !has && known
		return !slices.Contains(own, action) && (!implied || noun == "postern" || slices.Contains(others, action))
	})
}
