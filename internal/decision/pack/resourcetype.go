package pack

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/postern/postern/internal/platform/spelling"
)

// ResourceType is a kind of thing that is shared one by one.
type ResourceType struct {
	Actions []string     `yaml:"actions"`
	Levels  []ShareLevel `yaml:"levels"`
	// Ownerless says that nobody owns a resource of this type, so that only roles and grants give access to one.
	Ownerless bool `yaml:"ownerless"`
	// BackendAttributes are the attributes that only an operator key may store.
	BackendAttributes []string `yaml:"backend_attributes"`
}

// ShareLevel is one step of access to a resource.
type ShareLevel struct {
	Name    string   `yaml:"name"`
	Actions []string `yaml:"actions"`
}

// IsRegisteredType reports whether a type's resources are registered.
func (p *Pack) IsRegisteredType(resourceType string) bool {
	_, registered := p.Resources[resourceType]
	return registered
}

// RegisteredTypeNames joins the names of the registered types, for a message.
func (p *Pack) RegisteredTypeNames() string {
	return cmp.Or(strings.Join(slices.Sorted(maps.Keys(p.Resources)), ", "), "none")
}

// Rank is a level's position from 1 up. It is 0 for no level, and for one that the type does not have.
func (t ResourceType) Rank(level string) int {
	return 1 + slices.IndexFunc(t.Levels, func(l ShareLevel) bool { return l.Name == level })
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

// Permissions lists what the type's levels and `actions` name.
func (t ResourceType) Permissions() []string {
	all := slices.Clone(t.Actions)
	for _, level := range t.Levels {
		all = append(all, level.Actions...)
	}
	return all
}

// LevelPermissions lists what a level gives, with the levels below it.
func (t ResourceType) LevelPermissions(level string) []string {
	var all []string
	for _, included := range t.Levels[:t.Rank(level)] {
		all = append(all, included.Actions...)
	}
	return all
}

// StandsFor reports whether a word of a path stands for a type, as docs does for document.
func StandsFor(word, resourceType string) bool {
	if word == "" || resourceType == "" {
		return false
	}
	oneWord := len(spelling.Words(word)) == 1 && len(spelling.Words(resourceType)) == 1
	return spelling.Same(word, resourceType) || oneWord && (spelling.Abbreviates(word, resourceType) || spelling.Abbreviates(resourceType, word))
}
