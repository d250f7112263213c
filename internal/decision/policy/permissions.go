package policy

import (
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/platform/spelling"
)

// NamesAnyOf reports whether a permission covers an action that the pack names, or is one of the pack's own wildcards.
func (p *Policy) NamesAnyOf(permission string) bool {
	return pack.CoversAny(permission, p.Actions) || pack.CoversAny(permission, p.Pack.Wildcards())
}

// LikelyPermission is the permission that a misspelt one probably stands for. It is empty if none is near.
func (p *Policy) LikelyPermission(permission string) string {
	choices := slices.Clone(p.Actions)
	if pack.IsWildcard(permission) {
		for i, action := range choices {
			choices[i] = action[:strings.LastIndex(action, ".")+1] + "*"
		}
	}
	nearest, _ := spelling.Closest(permission, choices, pack.IsNear)
	return nearest
}
