// Package spelling tells a misspelt name from another name.
package spelling

import (
	"math/bits"
	"slices"
	"strings"
	"unicode"
)

// Slip reports whether two different names are very likely one: they differ only in case, separators or number,
// or by a slip of the finger. It is the test for an open list of names, where a new name may well be meant.
func Slip(a, b string) bool {
	if a == b || unlike(a, b, 2) {
		return false
	}
	if Same(a, b) {
		return true
	}
	x := normalize(a)
	y := normalize(b)
	if withoutDigits(x) == withoutDigits(y) {
		return false // tier1 and tier2
	}
	shorter := min(len(x), len(y))
	edits := distance(x, y)
	switch {
	case shorter < 2:
		return false
	case edits == 1 && (sameLetters(x, y) || shorter >= 6):
		return true
	case x[0] != y[0]:
		return false // lock and block, activate and deactivate
	case edits == 1:
		return max(len(x), len(y)) > 3
	default:
		return edits == 2 && shorter >= 9
	}
}

// Same reports whether two names differ at most in case, separators and number.
func Same(a, b string) bool {
	if unlike(a, b, 2) {
		return false
	}
	x := normalize(a)
	y := normalize(b)
	return x == y || isPlural(x, y) || isPlural(y, x)
}

// Stems gives a name's words in the singular, so that names can be looked up whatever their case, separators and number.
func Stems(name string) []string {
	words := Words(name)
	for i, word := range words {
		if stem, found := strings.CutSuffix(word, "ies"); found {
			words[i] = stem + "y"
		} else {
			words[i] = strings.TrimSuffix(word, "s")
		}
	}
	return words
}

// Near reports whether one name could be meant for another. It is the test for a closed list, where the name is wrong in any case.
func Near(a, b string) bool {
	if a == b || unlike(a, b, max(2, len(a)/4)) {
		return false
	}
	x := normalize(a)
	y := normalize(b)
	if x != y && withoutDigits(x) == withoutDigits(y) {
		return false
	}
	if Same(a, b) {
		return true
	}
	allowedEdits := max(1, min(len(x), len(y))/4)
	longer := max(len(x), len(y))
	return longer > 2 && distance(x, y) <= allowedEdits
}

// Abbreviates reports whether a name is the beginning of a word, as doc is of document, or one of several words, as owner is of business_owner.
func Abbreviates(short, long string) bool {
	words := Words(long)
	if len(words) > 1 {
		return slices.Contains(words, normalize(short))
	}
	stem := strings.TrimSuffix(normalize(short), "s")
	return len(stem) >= 3 && len(normalize(long)) >= len(stem)+3 && strings.HasPrefix(normalize(long), stem)
}

// Closest gives the nearest of the choices that pass a test.
func Closest(name string, choices []string, test func(name, choice string) bool) (string, bool) {
	var passed []string
	for _, choice := range choices {
		if test(name, choice) {
			passed = append(passed, choice)
		}
	}
	if len(passed) == 0 {
		return "", false
	}
	return slices.MinFunc(passed, func(a, b string) int { return distance(name, a) - distance(name, b) }), true
}

// Words splits a name in snake, kebab or camel case, and gives the words in lower case.
func Words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), isSeparator)
}

// unlike reports whether two names have too few letters in common to be some edits apart.
// It is quick, and settles nearly every pair in a pack with thousands of names.
func unlike(a, b string, edits int) bool {
	return bits.OnesCount32(lettersOf(a)^lettersOf(b)) > 2*edits
}

func lettersOf(name string) uint32 {
	var set uint32
	for i := range len(name) {
		if lower := name[i] | ('a' - 'A'); 'a' <= lower && lower <= 'z' {
			set |= 1 << (lower - 'a')
		}
	}
	return set
}

func isSeparator(r rune) bool { return strings.ContainsRune(" _-.:/", r) }

func normalize(name string) string { return strings.Join(Words(name), "") }

func withoutDigits(name string) string { return strings.TrimRight(name, "0123456789") }

func isPlural(plural, singular string) bool {
	stem, endsInY := strings.CutSuffix(singular, "y")
	return plural == singular+"s" || plural == singular+"es" || endsInY && plural == stem+"ies"
}

func sameLetters(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]rune(a))), slices.Sorted(slices.Values([]rune(b))))
}

// farApart is the distance of names whose lengths alone rule a slip out.
const farApart = 1 << 10

// distance counts the letters to add, drop, change or swap with a neighbour. The Levenshtein distance would count a swap twice.
func distance(a, b string) int {
	x := []rune(a)
	y := []rune(b)
	if max(len(x), len(y)) > 200 || len(x) > len(y)+8 || len(y) > len(x)+8 {
		return farApart
	}
	beforeLast := make([]int, len(y)+1)
	last := make([]int, len(y)+1)
	row := make([]int, len(y)+1)
	for j := range last {
		last[j] = j
	}
	for i := range x {
		row[0] = i + 1
		for j := range y {
			change := last[j]
			if x[i] != y[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && x[i] == y[j-1] && x[i-1] == y[j] {
				row[j+1] = min(row[j+1], beforeLast[j-1]+1)
			}
		}
		beforeLast, last, row = last, row, beforeLast
	}
	return last[len(y)]
}
