package decision

import (
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// PolicySubject is what the policy sees of a caller in a membership, whatever its state.
func (e Evaluator) PolicySubject(id *Identity, member *directory.Membership) policy.Subject {
	var in policy.Input
	e.setSubject(id, member, &in)
	return in.Subject
}
