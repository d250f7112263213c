package lint

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/spelling"
)

var ownFeatures = []string{string(pack.FeatureTeam), string(pack.FeatureKeyRotation), string(pack.FeatureActivityFeed)}

// checkFeatures finds a plan's feature that nothing asks for, beside a like one that Postern or a rule does.
func (l *linter) checkFeatures() {
	features, _ := l.vocabularyOf(featuresPath)
	asked := slices.Clone(ownFeatures)
	for _, c := range l.Facts.Comparisons {
		if text, isString := packrego.StringOf(c.Constant); isString && c.Subjects[0].Path.Matches(featuresPath) && slices.Contains(features.names, text) {
			asked = append(asked, text)
		}
	}
	for _, plan := range slices.Sorted(maps.Keys(l.Pack.Plans)) {
		for i, feature := range l.Pack.Plans[plan].Features {
			meant, near := spelling.Closest(string(feature), asked, spelling.Slip)
			if near && !slices.Contains(asked, string(feature)) {
				here := l.Data.At("pack", "plans", plan, "features", strconv.Itoa(i))
				l.report(asError(checkMisspeltName, "plan %s: nothing asks for the feature %q: did you mean %s?", plan, feature, meant), here.Location())
			}
		}
	}
}

// checkActivity finds the misspelt types of a role's feed. One that is meant to be left out would be shown.
func (l *linter) checkActivity() {
	known := append([]string{"member"}, l.DataTypes...)
	var shown []string
	for _, role := range l.Pack.Roles {
		shown = append(shown, role.Activity...)
	}
	shown = slices.DeleteFunc(shown, func(item string) bool { return strings.HasPrefix(item, "-") })
	for _, name := range l.Pack.RoleNames() {
		for i, item := range l.Pack.Roles[name].Activity {
			entity, hidden := strings.CutPrefix(item, "-")
			if slices.Contains(known, entity) || hidden && slices.Contains(shown, entity) {
				continue
			}
			var diag diagnostic
			if meant, near := spelling.Closest(entity, known, spelling.Near); near {
				diag = asWarning(checkUnknownName, "role %s: activity names %q: did you mean %s?", name, entity, meant)
			}
			if meant, near := spelling.Closest(entity, sortedSet(known, shown), spelling.Slip); near && hidden {
				diag = asError(checkMisspeltName, "role %s: activity leaves out %q: did you mean %s?", name, entity, meant)
			}
			l.report(diag, l.Data.At("pack", "roles", name, "activity", strconv.Itoa(i)).Location())
		}
	}
}
