package lint

import (
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/spelling"
)

const (
	resourceAttributes flow.Path = "input.resource.attributes"
	businessAttributes flow.Path = "input.business.attributes"
)

// checkAttributes finds a `deny` that a member could switch off by storing an attribute, and slips in the lists that prevent it.
func (l *linter) checkAttributes() {
	for _, use := range l.Facts.Uses {
		if slices.Contains(use.Parents, businessAttributes) {
			l.checkAttribute(use, "the business's", "business", l.Pack.Business.BackendAttributes)
		}
		if !slices.Contains(use.Parents, resourceAttributes) {
			continue
		}
		for _, name := range l.registeredTypesIn(use.Scope) {
			l.checkAttribute(use, "a "+name+"'s", "resources."+name, l.Pack.Resources[name].BackendAttributes)
		}
	}
}

func (l *linter) checkAttribute(use flow.Use, whose, section string, backend []string) {
	name, _ := packrego.StringOf(use.Key)
	if slices.Contains(backend, name) {
		return
	}
	var diag diagnostic
	if listed, near := spelling.Closest(name, backend, spelling.Slip); near {
		diag = asError(checkMisspeltName, "the rule reads the attribute %q, and `%s.backend_attributes` has %q: spell them alike", name, section, listed)
	} else if use.Denies {
		diag = asWarning(checkMemberAttribute, "a `deny` trusts %s attribute %q, which members can store: list it under `%s.backend_attributes`", whose, name, section)
	}
	l.report(diag, use.Key.Location, use.Where)
}

// registeredTypesIn lists the registered types that a rule may be about.
func (l *linter) registeredTypesIn(scope flow.Scope) []string {
	return slices.DeleteFunc(slices.Clone(l.registeredTypes), func(name string) bool {
		if len(scope.Types) > 0 {
			return !slices.Contains(scope.Types, name)
		}
		if len(scope.Actions) == 0 {
			return false
		}
		return !slices.ContainsFunc(scope.Actions, func(tested string) bool {
			onAnyType := strings.HasPrefix(tested, "postern.resources.") || strings.HasPrefix(tested, "postern.grants.")
			return onAnyType || pack.CoversAny(tested, l.ActionsOn(name))
		})
	})
}
