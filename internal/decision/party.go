package decision

import (
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// SubjectOf is what the policy sees of a caller in a membership, whatever its state.
func (j Judge) SubjectOf(id *Identity, member *directory.Membership) policy.Subject {
	var in policy.Input
	j.describe(id, member, &in)
	return in.Subject
}
