package pack

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

func IsNear(wrong, right string) bool {
	return levenshtein.ComputeDistance(strings.ToLower(wrong), right) <= 1+len(right)/4
}

// Suggest names the nearest choice, or all where none is near.
func Suggest(wrong string, choices []string) string {
	distance := func(choice string) int { return levenshtein.ComputeDistance(strings.ToLower(wrong), choice) }
	if nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) }); IsNear(wrong, nearest) {
		return "did you mean " + nearest + "?"
	}
	return "choose from " + strings.Join(choices, ", ")
}
