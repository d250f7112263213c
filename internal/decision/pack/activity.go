package pack

import (
	"slices"
	"strings"
)

// ActivityView is the entity types that a feed shows: those listed, or with All every other.
type ActivityView struct {
	All   bool
	Types []string
}

// ActivityView reads the role's `activity`, where "*" is every type and "-x" leaves one out.
func (r Role) ActivityView() ActivityView {
	v := ActivityView{All: slices.Contains(r.Activity, "*")}
	for _, item := range r.Activity {
		name, excluded := strings.CutPrefix(item, "-")
		if name == "*" || slices.Contains(v.Types, name) {
			continue
		}
		included := !excluded && !slices.Contains(r.Activity, "-"+name)
		if v.All && excluded || !v.All && included {
			v.Types = append(v.Types, name)
		}
	}
	return v
}

// Narrowed is the view of one type, if this one has it.
func (v ActivityView) Narrowed(entityType string) ActivityView {
	if !v.shows(entityType) {
		return ActivityView{}
	}
	return ActivityView{Types: []string{entityType}}
}

func (v ActivityView) shows(entityType string) bool {
	if v.All {
		return !slices.Contains(v.Types, entityType)
	}
	return slices.Contains(v.Types, entityType)
}

func (v ActivityView) includes(other ActivityView) bool {
	if other.All && !v.All {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(v.Types, other.Types), func(entityType string) bool {
		return other.shows(entityType) && !v.shows(entityType)
	})
}
