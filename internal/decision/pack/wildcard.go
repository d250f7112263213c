package pack

import (
	"slices"
	"strings"
)

// This file is the only place in Go that says what a wildcard matches. The base Rego has the same rule as `_covers`,
// and a test in package policies holds the two together.

// WildcardPrefix is the text with which every action under a wildcard begins. It reports false for a single action.
func WildcardPrefix(permission string) (prefix string, isWildcard bool) {
	return strings.CutSuffix(permission, "*")
}

// IsWildcard reports whether a permission stands for many actions.
func IsWildcard(permission string) bool {
	_, isWildcard := WildcardPrefix(permission)
	return isWildcard
}

// Covers reports whether a permission includes an action or a narrower permission.
func Covers(permission, action string) bool {
	if prefix, isWildcard := WildcardPrefix(permission); isWildcard {
		return strings.HasPrefix(action, prefix)
	}
	return permission == action
}

// AnyCovers reports whether one of some permissions includes an action.
func AnyCovers(permissions []string, action string) bool {
	return slices.ContainsFunc(permissions, func(permission string) bool { return Covers(permission, action) })
}

// CoversAny reports whether a permission includes one of some actions.
func CoversAny(permission string, actions []string) bool {
	return slices.ContainsFunc(actions, func(action string) bool { return Covers(permission, action) })
}
