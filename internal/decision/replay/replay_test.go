package replay_test

import (
	"testing"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/replay"
	"github.com/postern/postern/internal/decision/route"
	"github.com/postern/postern/internal/dev/testkit"
)

const (
	own   = "11111111-1111-4111-8111-111111111111"
	other = "22222222-2222-4222-8222-222222222222"
)

// The action's route with {businessId} is faulty, as a stored pack's can be.
const routes = `
pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
  routes:
    - {match: "GET /status", public: true}
    - {match: "GET /me", signed_in: true}
    - {match: "GET /orders", action: orders.read}
    - {match: "GET /b/{businessId}/orders", action: orders.read}
    - {match: "GET /b/{businessId}/profile", signed_in: true}
`

func TestPolicyReplayTakesTheStepsBeforeTheRules(t *testing.T) {
	t.Parallel()
	p := testkit.Must(policy.Compile(t.Context(), policy.Files{"data.yaml": routes}, policy.Options{Limit: time.Minute}))
	member := policy.Subject{Type: policy.User, ID: "ann", Role: "owner"}
	stranger := policy.Subject{Type: policy.User, ID: "bob"}
	anonymous := policy.Subject{Type: policy.Anonymous}
	key := policy.Subject{Type: policy.APIKey, ID: "key"}
	for _, c := range []struct {
		name    string
		subject policy.Subject
		path    string
		was     decision.Code
		want    decision.Code
	}{
		{"a member", member, "/orders", decision.Allowed, decision.Allowed},
		{"a stranger", stranger, "/orders", decision.NoMembership, decision.NoMembership},
		{"no route", member, "/none", decision.Allowed, decision.NoRoute},
		{"nobody on a public route", anonymous, "/status", decision.Unauthenticated, decision.Allowed},
		{"a key on a public route", key, "/status", decision.Suspended, decision.Allowed},
		{"a stranger on a signed-in route", stranger, "/me", decision.NoMembership, decision.Allowed},
		{"nobody on a signed-in route", anonymous, "/me", decision.Unauthenticated, decision.Unauthenticated},
		{"a signed-out token on a signed-in route", stranger, "/me", decision.Reauthenticate, decision.Reauthenticate},
		{"a key on a signed-in route", key, "/me", decision.Suspended, decision.Forbidden},
		{"a key is refused as a key, whatever is on record", key, "/me", decision.Unauthenticated, decision.Forbidden},
		{"a faulty parameter with the own business", member, "/b/" + own + "/orders", decision.Allowed, decision.Allowed},
		{"a faulty parameter with another business", member, "/b/" + other + "/orders", decision.Allowed, decision.NoRoute},
		{"an open route has no business to get wrong", member, "/b/" + other + "/profile", decision.Allowed, decision.Allowed},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			recorded := replay.RecordedDecision{Code: c.was, Asked: c.was == decision.Allowed}
			recorded.Input.Subject = c.subject
			recorded.Input.Request = &policy.Request{Method: "GET", Path: testkit.Must(route.ParsePath(c.path))}
			if c.subject.Role != "" {
				recorded.Input.Business.ID = own
			}
			got, known := replay.Run(t.Context(), p, &recorded, false)
			if !known || got.Code != c.want {
				t.Errorf("got %s (%s), known %t, want %s", got.Code, got.Reason, known, c.want)
			}
		})
	}
}
