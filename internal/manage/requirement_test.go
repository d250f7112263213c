package manage

import (
	"slices"
	"testing"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
)

func TestManagementRequirementLetsInTheOperatorsThatItNames(t *testing.T) {
	t.Parallel()
	const (
		admin     = directory.ScopeAdmin
		provision = directory.ScopeProvision
		logs      = directory.ScopeLogs
	)
	scopes := []directory.Scope{admin, provision, logs, "another"}
	for _, c := range []struct {
		name     string
		required Requirement
		want     []directory.Scope
	}{
		{"the zero value", Requirement{}, []directory.Scope{admin}},
		{"an action", Action("a.b"), []directory.Scope{admin}},
		{"an action or provision", Action("a.b").OrProvision(), []directory.Scope{admin, provision}},
		{"logs", Requirement{Logs: true}, []directory.Scope{admin, logs}},
		{"any member", Requirement{AnyMember: true, EvenIfInactive: true}, []directory.Scope{admin}},
		{"no business and no policy", Requirement{NoBusiness: true, NoPolicy: true}, []directory.Scope{admin}},
		{"outsiders", Requirement{AnyCredential: true}, scopes},
		{"no operators, whatever else", Requirement{NoOperators: true, AnyCredential: true, Provision: true, Logs: true}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for _, scope := range scopes {
				err := c.required.checkOperator(scope)
				if slices.Contains(c.want, scope) {
					if err != nil {
						t.Errorf("%s is kept out: %v", scope, err)
					}
					continue
				}
				if !problem.Is(err, problem.Forbidden) {
					t.Errorf("%s gets %v, want a denial", scope, err)
				}
			}
		})
	}
}
