package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

// apiSchema is as much of a JSON schema as says where null can stand.
type apiSchema struct {
	Ref        string `json:"$ref"`
	Type       json.RawMessage
	Properties map[string]apiSchema
	Required   []string
	Items      *apiSchema
}

// guarded are the optional fields, outside a PATCH, whose absence makes a call do more. In the others null means none.
var guarded = map[string][]string{
	"put-resource": {"attributes"}, "put-resources": {"attributes"}, "transfer-ownership": {"from", "role"},
	"publish-policy": {"base"}, "roll-back-policy": {"from"}, "append-keyring-log": {"dropped"},
}

// nullBodies makes a body for each field that cannot be null, at any depth.
func nullBodies(s apiSchema, schemas map[string]apiSchema, isGuarded func(name string) bool) (bodies []string) {
	if s.Ref != "" {
		s = schemas[s.Ref[strings.LastIndex(s.Ref, "/")+1:]]
	}
	if s.Items != nil {
		for _, inner := range nullBodies(*s.Items, schemas, isGuarded) {
			bodies = append(bodies, "["+inner+"]")
		}
	}
	for name, field := range s.Properties {
		// The document cannot say that a parent, which is an object, may be null.
		if !strings.Contains(string(field.Type), "null") && name != "parent" && (slices.Contains(s.Required, name) || isGuarded(name)) {
			bodies = append(bodies, fmt.Sprintf(`{%q: null}`, name))
		}
		for _, inner := range nullBodies(field, schemas, isGuarded) {
			bodies = append(bodies, fmt.Sprintf(`{%q: %s}`, name, inner))
		}
	}
	return bodies
}

func TestManagementNoCallIgnoresAPartOfItsRequest(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, clerk := sealedScene(t)
	var document struct {
		Components struct{ Schemas map[string]apiSchema }
		Paths      map[string]map[string]struct {
			OperationID string
			Parameters  []struct{ Name, In string }
			RequestBody *struct {
				Content map[string]struct{ Schema apiSchema }
			}
		}
	}
	testkit.Must(0, json.Unmarshal(w.admin("", "GET /openapi.json", nil).body, &document))
	fill := strings.NewReplacer("{business}", b.id, "{user}", clerk.id, "{type}", "document", "{id}", "7", "{version}", "1",
		"{permission}", "docs.read", "{grantee_type}", "user", "{grantee}", clerk.id)
	tried := map[string]int{}
	refused := func(call string, body any, words string) {
		t.Helper()
		tried[words]++
		if r := w.admin(w.operator, call, body); r.status != http.StatusBadRequest || !strings.Contains(r.text("detail"), words) {
			t.Errorf("%s with %v: got %d %.200s, want %q", call, body, r.status, r.body, words)
		}
	}
	for path, methods := range document.Paths {
		for method, op := range methods {
			call := strings.ToUpper(method) + " " + fill.Replace(path)
			refused(call+"?limti=1", nil, "unknown query parameter")
			refused(call+"?limit=1;x", nil, "malformed")
			for _, p := range op.Parameters {
				if p.In == "query" && p.Name != "cursor" && p.Name != "locale" {
					refused(call+"?"+p.Name+"=", nil, p.Name+" ")
					refused(call+"?"+p.Name+"=1&"+p.Name+"=2", nil, "given twice")
				}
			}
			if op.RequestBody == nil {
				refused(call, `{"at": "2999-01-01T00:00:00Z"}`, "takes no body")
				continue
			}
			isGuarded := func(name string) bool { return method == "patch" || slices.Contains(guarded[op.OperationID], name) }
			for _, body := range nullBodies(op.RequestBody.Content["application/json"].Schema, document.Components.Schemas, isGuarded) {
				refused(call, body, "cannot be null")
			}
		}
	}
	if tried["cannot be null"] < 55 || tried["takes no body"] < 30 || tried["given twice"] < 30 {
		t.Errorf("the walk tried only %v", tried)
	}
	for call, body := range map[string]string{
		"PATCH /members/" + clerk.id:   `{"role": ""}`,
		"PUT /resources/document/8":    `{"owner": ""}`,
		"PUT /resources/document/7":    `{"parent": {"type": "", "id": ""}}`,
		"POST /reassign-resources":     `{"from": "", "to": "` + clerk.id + `"}`,
		"POST /api-keys":               `{"name": "k", "role": ""}`,
		"PATCH /members/" + b.owner.id: `{"expires_at": ""}`,
		"PATCH ":                       `{"auth0_org_id": ""}`,
	} {
		if r := b.call(w.operator, call, body); r.status/100 != 4 {
			t.Errorf("%s with %s: got %d %.200s", call, body, r.status, r.body)
		}
	}
	refused("POST /v1/policies/check", `{"files": {"a.rego": null}}`, "cannot be null")
	b.call(w.operator, "DELETE /members/..", nil).want(http.StatusNotFound)

	// The member is still there, and what has a meaning still passes.
	b.call(w.operator, "PATCH /members/"+clerk.id, `{"expires_at": null, "attributes": {"a": null}}`).want(http.StatusOK).has("attributes.a", null)
	b.call(w.operator, "PUT /resources/document/8", `{"owner": null, "parent": null}`).want(http.StatusOK)
	b.call(w.operator, "POST /members", `{"auth0_id": "auth0|n", "email": "n@example.com", "role": "clerk", "expires_at": null, "locale": null, "attributes": null}`).
		want(http.StatusCreated)
	b.call(w.operator, "POST /invitations", `{"email": "m@example.com", "role": "clerk", "member_expires_at": null, "message": null, "tone": null}`).
		want(http.StatusCreated)
	b.call(w.operator, "GET /members?cursor=", nil).want(http.StatusOK)
	b.call(w.operator, "DELETE /members/"+clerk.id, "{}").want(http.StatusOK)
}
