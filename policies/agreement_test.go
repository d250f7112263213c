package policies_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/rego"
	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/policies"
)

// The names begin alike, so that a match on part of a word, or on a noun without its dot, would show.
var (
	actions     = []string{"a", "ab", "a.b", "a.bc", "a.b.c", "ab.c", "b.a", "A.b", "a.", pack.MembersRead, pack.AuditRead}
	permissions = append([]string{"*", "a.*", "ab.*", "a.b.*", "b.*", "postern.*", "postern.members.*"}, actions...)
)

func TestPolicyWildcardsMatchAlikeInGoAndRego(t *testing.T) {
	t.Parallel()
	base := string(testkit.Must(policies.Files.ReadFile("base/decision.rego")))
	query := rego.New(rego.Module("decision.rego", base), rego.Query("data.postern._covers([input[0]], input[1])"))
	covers := testkit.Must(query.PrepareForEval(t.Context()))
	for _, permission := range permissions {
		t.Run(permission, func(t *testing.T) {
			t.Parallel()
			if err := pack.CheckPermission(permission); err != nil {
				t.Fatal(err)
			}
			// A wildcard is asked about too, where access is compared.
			for _, asked := range permissions {
				inRego := testkit.Must(covers.Eval(t.Context(), rego.EvalInput([]string{permission, asked}))).Allowed()
				if inGo := pack.Covers(permission, asked); inGo != inRego {
					t.Errorf("it covers %s: %t in Go, and %t in Rego", asked, inGo, inRego)
				}
			}
		})
	}
}

func TestPolicyARoleWithOverridesHasTheSameActionsInGoAndRego(t *testing.T) {
	t.Parallel()
	somePermissions := rapid.SliceOfN(rapid.SampledFrom(permissions), 0, 3)
	var byRole, byGrant, byRevocation int
	testkit.Property(t, 40, func(rt *rapid.T) {
		p := packWithRole(t, "clerk", somePermissions.Draw(rt, "the role's"))
		role := p.Pack.RoleIn(pack.BusinessOptions{}, "clerk")
		for range 10 {
			granted := somePermissions.Draw(rt, "granted")
			revoked := somePermissions.Draw(rt, "revoked")
			subject := policy.Subject{Type: policy.User, Role: "clerk", Granted: granted, Revoked: revoked}
			for _, action := range actions {
				inRego := testkit.Must(p.Decide(t.Context(), &policy.Input{Subject: subject, Action: action}))
				inGo := role.Has(action, granted, revoked)
				switch {
				case inGo != inRego.Allow:
					rt.Fatalf("%s: %t in Go, and in Rego %+v", action, inGo, inRego)
				case inGo && role.Has(action, nil, nil):
					byRole++
				case inGo:
					byGrant++
				case role.Has(action, granted, nil):
					byRevocation++
				}
			}
		}
	})
	if byRole == 0 || byGrant == 0 || byRevocation == 0 {
		t.Errorf("the cases show too little: a role decided %d, a grant %d and a revocation %d", byRole, byGrant, byRevocation)
	}
}

// packWithRole compiles a pack that has no rules of its own.
func packWithRole(t *testing.T, name string, held []string) *policy.Policy {
	t.Helper()
	list := testkit.Must(json.Marshal(held))
	data := fmt.Sprintf("pack: {owner_role: owner, roles: {owner: {}, %s: {permissions: %s}}}", name, list)
	return testkit.Must(policy.Compile(t.Context(), policy.Files{"data.yaml": data}, policy.Options{Limit: time.Minute}))
}
