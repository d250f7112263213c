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
		if excluded == v.All && name != "*" && (v.All || !slices.Contains(r.Activity, "-"+name)) && !slices.Contains(v.Types, name) {
			v.Types = append(v.Types, name)
		}
	}
	return v
}

// Narrowed is the view of one type, if this one has it.
func (v ActivityView) Narrowed(entityType string) ActivityView {
	if slices.Contains(v.Types, entityType) == v.All {
		return ActivityView{}
	}
	return ActivityView{Types: []string{entityType}}
}

func (v ActivityView) includes(other ActivityView) bool {
	if other.All && !v.All {
		return false
	}
	shows := func(view ActivityView, entityType string) bool { return len(view.Narrowed(entityType).Types) > 0 }
	return !slices.ContainsFunc(slices.Concat(v.Types, other.Types), func(entityType string) bool {
		return shows(other, entityType) && !shows(v, entityType)
	})
}
