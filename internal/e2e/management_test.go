package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestManagementOperatorScopes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	provision := w.operatorKey(directory.ScopeProvision)
	decideKey := w.operatorKey(directory.ScopeDecide)
	founding := object{"name": "New", "owner": object{"auth0_id": b.owner.auth0ID, "email": b.owner.email}}
	w.admin(provision, "POST /v1/businesses", founding).want(http.StatusCreated).has("owner_id", b.owner.id)
	b.call(provision, "GET /members", nil).want(http.StatusOK)
	b.call(provision, "POST /api-keys", object{"name": "k", "role": "scraper"}).refused(http.StatusForbidden, "FORBIDDEN", "scope provision")
	b.call(provision, "GET /audit", nil).refused(http.StatusForbidden, "FORBIDDEN", "scope provision")
	b.call(decideKey, "GET /members", nil).refused(http.StatusForbidden, "FORBIDDEN", "scope decide")
	w.admin(b.owner.token, "GET "+b.path, nil, "X-Business-Id", w.business().id).refused(http.StatusForbidden, "BUSINESS_REQUIRED", "must agree")
	w.admin(b.owner.token, "POST /v1/businesses", founding).refused(http.StatusForbidden, "FORBIDDEN", "operator key")
	b.call(b.owner.token, "DELETE ", nil).refused(http.StatusForbidden, "FORBIDDEN", "operator key")
	r := w.admin("", "POST /v1/businesses", "not even JSON")
	r.refused(http.StatusUnauthorized, "UNAUTHENTICATED", "no credential")
	if r.header.Get("Content-Type") != "application/problem+json" {
		t.Errorf("a problem has the type %q", r.header.Get("Content-Type"))
	}
}

func TestAuditLogOutlivesItsBusiness(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	secret := b.key("scraper").secret
	b.call(w.operator, "PATCH ", object{"auth0_org_id": "org_1", "name": "Renamed"}).has("name", "Renamed", "auth0_org_id", "org_1")
	other.call(w.operator, "PATCH ", object{"auth0_org_id": "org_1"}).refused(http.StatusConflict, "CONFLICT", "linked")
	b.call(w.operator, "DELETE ", nil).want(http.StatusNoContent)
	w.wantCode(b.owner.token, "charges.read", "NO_MEMBERSHIP")
	w.wantCode(secret, "transactions.create", "UNAUTHENTICATED")
	other.call(other.owner.token, "GET ", nil).has("name", "Acme")
	kept := inspect[string](w, "select action from postern.audit_entries where business_id = $1 order by seq", b.id)
	if want := []string{"BUSINESS_CREATED", "MEMBER_ADDED", "API_KEY_CREATED", "BUSINESS_UPDATED", "BUSINESS_DELETED"}; !slices.Equal(kept, want) {
		t.Errorf("the trail is %v, want %v", kept, want)
	}
}

func TestManagementBadInputNamesItsCauseAndChangesNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	member := "PATCH /members/" + b.member("employee").id
	adding := func(field string, value any) object {
		body := object{"auth0_id": "auth0|new", "email": "new@example.com", "role": "employee"}
		body[field] = value
		return body
	}
	before := w.dump()
	for _, row := range []struct {
		call  string
		body  any
		words string
	}{
		{"POST /members", nil, "body is required"},
		{"POST /members", "{", "malformed"},
		{"POST /members", object{"auth0_id": "a"}, "email"},
		{"POST /members", adding("role", "king"), "accountant, business_owner, employee"},
		{"POST /members", adding("role", "scraper"), "not a role that a person can hold"},
		{"POST /members", adding("role", 7), "role"},
		{"POST /members", adding("rol", "x"), "rol"},
		{"POST /members", adding("email", "nobody"), "no @"},
		{"POST /members", adding("auth0_id", "a\r\nb"), "auth0_id"},
		{"POST /members", adding("attributes", []int{1}), "attributes"},
		{"POST /members", adding("attributes", object{"a": "\x00"}), "NUL"},
		{"POST /members", adding("attributes", object{"a": strings.Repeat("x", 17<<10)}), "16 KiB"},
		{"PATCH ", `{"attributes": {"a": [` + strings.Repeat("1e-400,", 50) + `1]}}`, "16 KiB"},
		{"PUT /members/" + b.owner.id + "/overrides/postern.member.read", object{"effect": "revoke"}, "Postern's own actions"},
		{"DELETE" + member[len("PATCH"):] + "?at=", nil, "at must be in the future"},
		{"DELETE" + member[len("PATCH"):] + "?at=0001-01-01T00:00:00Z", nil, "at must be in the future"},
		{member, object{"expires_at": "tomorrow"}, "expires_at"},
		{member, object{"expires_at": "2001-01-01T00:00:00Z"}, "in the future"},
		{member, object{"expires_at": "9999-12-31T23:59:59-12:00"}, "10000"},
		{member, object{"role": "accountant", "reason": "why"}, "goes with suspended"},
		{member, `{"role": "employee", "role": "business_owner"}`, "given twice"},
		{member, `{"attributes": ` + strings.Repeat(`{"a":`, 64) + "1" + strings.Repeat("}", 65), "limit of 64"},
		{"PATCH ", object{"name": "  "}, "name is empty"},
		{"PATCH ", object{"name": "a\x00"}, "control character"},
		{"PATCH ", object{"plan": "pro", "name": strings.Repeat("é", 201)}, "200 characters"},
		{"POST /api-keys", object{"name": "k"}, "either a role or personal"},
		{"POST /api-keys", object{"name": "k", "role": "business_owner"}, "accountant, employee, scraper"},
		{"POST /api-keys", object{"name": "k", "personal": true}, "their own token"},
		{"PUT /members/" + b.owner.id + "/overrides/a*", object{"effect": "grant"}, "noun.*"},
		{"PUT /members/" + b.owner.id + "/overrides/%ff", object{"effect": "grant"}, "noun.*"},
		{"PUT /members/" + b.owner.id + "/overrides/a", object{"effect": ""}, "effect"},
		{"GET /members?limt=1", nil, "limt"},
	} {
		b.run(row.words, func(_ *testing.T, b *business) {
			b.call(w.operator, row.call, row.body).refused(http.StatusBadRequest, "BAD_REQUEST", row.words)
		})
	}
	b.call(w.operator, "PATCH ", "{}"+strings.Repeat(" ", 4<<20)).refused(http.StatusRequestEntityTooLarge, "BAD_REQUEST", "4 MiB")
	b.call(w.operator, "GET /nothing", nil).refused(http.StatusNotFound, "NOT_FOUND", "/openapi.json")
	if w.dump() != before {
		t.Error("a refused call changed the database")
	}
}
