package pack

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// IsNear reports whether a name is within a few edits of a right one.
// It decides which packs load, so its bound must not change.
func IsNear(wrong, right string) bool { return distance(wrong, right) <= 1+len(right)/4 }

func distance(wrong, right string) int {
	return levenshtein.ComputeDistance(strings.ToLower(wrong), right)
}

// Suggest names the nearest choice, or all where none is near.
func Suggest(wrong string, choices []string) string {
	nearest := slices.MinFunc(choices, func(a, b string) int { return distance(wrong, a) - distance(wrong, b) })
	if IsNear(wrong, nearest) {
		return "did you mean " + nearest + "?"
	}
	return "choose from " + strings.Join(choices, ", ")
}
