package lint

import (
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/platform/spelling"
)

// synonyms are the verbs that different authors use for one thing.
var synonyms = [][]string{
	{"delete", "remove", "destroy"},
	{"read", "get", "view", "list", "show"},
	{"update", "edit", "change", "modify", "write"},
	{"create", "add", "new", "invite", "register"},
}

// splitAction gives the noun with its last dot, and the verb.
func splitAction(action string) (noun, verb string) {
	i := strings.LastIndex(action, ".") + 1
	return action[:i], action[i:]
}

// synonymOf finds the action that has the same noun, and a verb of the same meaning.
func synonymOf(action string, known []string) (string, bool) {
	noun, verb := splitAction(action)
	for _, verbs := range synonyms {
		if !slices.Contains(verbs, verb) {
			continue
		}
		for _, other := range verbs {
			if slices.Contains(known, noun+other) {
				return noun + other, true
			}
		}
	}
	return "", false
}

// areOpposites reports whether one verb undoes the other, as unsubscribe and deactivate do.
func areOpposites(a, b string) bool {
	return slices.ContainsFunc([]string{"un", "de", "dis"}, func(prefix string) bool { return a == prefix+b || b == prefix+a })
}

// suggestOwnAction compares the noun and the verb each by itself.
// Postern's actions begin alike, so as whole strings even those of opposite meaning are near each other.
func suggestOwnAction(action string) string {
	if meant, found := spelling.Closest(action, pack.ManagementActions, spelling.Same); found {
		return "did you mean " + meant + "?"
	}
	verbsOf := map[string][]string{}
	var nouns []string
	for _, own := range pack.ManagementActions {
		noun, verb := splitAction(strings.TrimPrefix(own, "postern."))
		verbsOf[noun] = append(verbsOf[noun], verb)
		nouns = append(nouns, noun)
	}
	alike := func(a, b string) bool { return a == b || spelling.Near(a, b) }
	noun, verb := splitAction(strings.TrimPrefix(action, "postern."))
	noun, found := spelling.Closest(noun, nouns, alike)
	if !found {
		return "choose from " + strings.Join(pack.ManagementActions, ", ")
	}
	start := "postern." + noun
	if meant, found := spelling.Closest(verb, verbsOf[noun], alike); found {
		return "did you mean " + start + meant + "?"
	}
	if meant, found := synonymOf(start+verb, pack.ManagementActions); found {
		return "did you mean " + meant + "?"
	}
	return "choose from " + start + strings.Join(verbsOf[noun], ", "+start)
}
