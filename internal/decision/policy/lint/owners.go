package lint

import (
	"slices"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/policy/packrego"
)

const ownerPath flow.Path = "input.resource.owner"

// checkOwners finds an owner or a level that a resource cannot have, and an owner that is taken for something else than a user's id.
func (l *linter) checkOwners() {
	for _, read := range l.Facts.TypedReads {
		key, _ := packrego.StringOf(read.Key)
		isStored := (key == "owner" || key == "level") && slices.Equal(read.Parents, []flow.Path{"input.resource"})
		if isStored && !read.Tentative && !l.Pack.IsRegisteredType(read.Type) {
			diag := asWarning(checkNeverMatches, "the type %q is not listed under `resources:`, so it never has input.resource.%s: list it, or read an attribute", read.Type, key)
			l.report(diag, read.Key.Location, read.Where)
		}
	}
	for _, link := range l.Facts.Links {
		owner := link.Left
		other := link.Right
		if other == ownerPath {
			owner, other = other, owner
		}
		if link.Certain && owner == ownerPath && matchesAny(other, "input.subject.email", "input.subject.auth0_id") {
			l.report(asError(checkNeverMatches, "input.resource.owner is a user's UUID, so it is never %v: compare it with input.subject.id", other), link.Where)
		}
	}
}
