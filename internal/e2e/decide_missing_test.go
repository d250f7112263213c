package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"

	"github.com/postern/postern/client"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

const sealedData = `pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    clerk: {permissions: [docs.read, docs.create, docs.export, read, orders.read, orders.update, orders.create, orders.cancel, carts.cancel]}
  resources:
    document: {levels: [{name: reader, actions: [docs.read, read]}]}
    folder: {levels: [{name: reader, actions: [folders.read]}]}
  routes:
    - {match: "GET /status", public: true}
    - {match: "GET /comments", action: docs.read, resource: comment}
    - {match: "GET /orders", action: orders.read}
    - {match: "POST /orders", action: orders.create}
    - {match: "GET /b/{business}/orders", action: orders.read}
`

const sealedRules = `package app
deny contains "sealed" if { input.action in {"docs.read", "docs.export", "read"}; input.resource.attributes.sealed }
deny contains "frozen" if { input.action == "orders.update"; input.resource.id == "7" }
deny contains "shipped" if { input.action in {"orders.cancel", "carts.cancel"}; input.resource.type == "order"; input.resource.id == "7" }
deny contains "blocked" if { input.action == "orders.update"; input.context.businessId == "" }
deny contains "late" if { input.action == "orders.cancel"; object.get(input.context, "late", false) }
deny contains "rush" if { input.action == "orders.create"; input.request.body.rush }
`

// sealedScene has the documents 7, which is sealed, and 8, and a folder 7.
func sealedScene(t *testing.T) (*world, *business, person) {
	t.Helper()
	w := newWorld(t, withPack(writePack(t, "data.yaml", sealedData, "app.rego", sealedRules)))
	b := w.business()
	b.register(object{"type": "document", "id": "7", "attributes": object{"sealed": true}}, object{"type": "document", "id": "8"}, object{"type": "folder", "id": "7"})
	return w, b, b.member("clerk")
}

func TestDecideABlankOrMistypedResourceNeverWidensAQuestion(t *testing.T) {
	t.Parallel()
	w, b, clerk := sealedScene(t)
	for _, c := range []struct{ action, resource, want string }{
		{"docs.read", `{"type": "document", "id": "7"}`, "FORBIDDEN"},
		{"docs.read", `{"type": "document", "id": "8"}`, "ALLOWED"},
		{"docs.read", `{"type": "document"}`, "ALLOWED"},
		{"docs.read", `{}`, "ALLOWED"},
		{"docs.read", `null`, "BAD_REQUEST"},
		{"docs.read", `{"type": "document", "id": ""}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "document", "id": null}`, "BAD_REQUEST"},
		{"docs.read", `{"id": ""}`, "BAD_REQUEST"},
		{"docs.read", `{"id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "", "id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": null}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "documents", "id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "Document", "id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "file", "id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "folder", "id": "7"}`, "BAD_REQUEST"},
		// No level names these two. They are the type's by their noun.
		{"docs.export", `{"id": "7"}`, "BAD_REQUEST"},
		{"docs.export", `{"type": "docs", "id": "7"}`, "BAD_REQUEST"},
		{"docs.export", `{"type": "doc", "id": "7"}`, "BAD_REQUEST"},
		{"docs.read", `{"type": "comment"}`, "ALLOWED"},
		{"docs.create", `{"type": "folder", "id": "7"}`, "ALLOWED"},
		{"read", `{"type": "documnet", "id": "7"}`, "BAD_REQUEST"},
		{"read", `{"type": "invoice", "id": "7"}`, "ALLOWED"},
		// Of a type that is not listed, a blank matters only to a rule that reads it.
		{"orders.update", `{"type": "order", "id": ""}`, "BAD_REQUEST"},
		{"orders.update", `null`, "BAD_REQUEST"},
		{"orders.update", `{"id": "8"}`, "ALLOWED"},
		{"orders.read", `{"type": "order", "id": null}`, "ALLOWED"},
		{"orders.read", `null`, "ALLOWED"},
		// So does a slip in its name.
		{"orders.cancel", `{"type": "order", "id": "7"}`, "FORBIDDEN"},
		{"orders.cancel", `{"type": "order", "id": "8"}`, "ALLOWED"},
		{"orders.cancel", `{"type": "orders", "id": "7"}`, "BAD_REQUEST"},
		{"orders.cancel", `{"type": "Order", "id": "7"}`, "BAD_REQUEST"},
		{"orders.cancel", `{"type": "odrer", "id": "7"}`, "BAD_REQUEST"},
		{"orders.cancel", `{"id": "7"}`, "BAD_REQUEST"},
		{"orders.cancel", `{"type": "subscription", "id": "7"}`, "ALLOWED"},
		{"carts.cancel", `{"type": "border", "id": "7"}`, "ALLOWED"},
		{"orders.read", `{"type": "orders", "id": "7"}`, "ALLOWED"},
	} {
		question := fmt.Sprintf(`{"action": %q, "resource": %s}`, c.action, c.resource)
		single := w.post("/decide", clerk.token, question).text("code")
		batched := w.post("/decide/batch", clerk.token, `{"checks": [`+question+`]}`).text("results.0.code")
		listed := strings.Contains(w.post("/decide/permissions", clerk.token, `{"resource": `+c.resource+`}`).text("permissions"), `"`+c.action+`"`)
		if single != c.want || batched != c.want || listed && c.want != "ALLOWED" {
			t.Errorf("%s: %s, in a batch %s, among the permissions %t; want %s", question, single, batched, listed, c.want)
		}
	}
	if got := w.post("/decide/permissions", clerk.token, `{"resource": {"type": "document", "id": "8"}}`).text("permissions"); !strings.Contains(got, "docs.read") {
		t.Errorf("the permissions on document 8 are %s", got)
	}
	for _, endpoint := range []string{"/decide/sql", "/decide/resources"} {
		w.post(endpoint, clerk.token, object{"action": "docs.read", "type": "folder"}).refused(http.StatusBadRequest, "BAD_REQUEST", "is for the type document")
		w.post(endpoint, clerk.token, object{"action": "docs.read", "type": "documents"}).refused(http.StatusBadRequest, "BAD_REQUEST", `"documents"`)
	}
	w.post("/decide/sql", clerk.token, object{"action": "orders.cancel", "type": "orders"}).refused(http.StatusBadRequest, "BAD_REQUEST", "did you mean order?")
	w.post("/decide/sql", clerk.token, `{"action": "orders.read", "type": "order", "columns": null}`).want(http.StatusBadRequest).has("sql", "FALSE")
	w.post("/decide", clerk.token, `{"action": "docs.read", "resource": {"id": 7}}`).refused(http.StatusBadRequest, "BAD_REQUEST", `"resource.id" must be a string`)
	w.post("/decide", clerk.token, `{"action": "docs.read", "resource": {"ID": "7"}}`).refused(http.StatusBadRequest, "BAD_REQUEST", `unknown field "resource.ID"`)

	key := w.operatorKey(directory.ScopeDecide)
	mistyped := fmt.Sprintf(`{"subject": {"type": "user", "id": %q}, "action": {"name": "docs.read"}, "resource": {"type": "documents", "id": "7"}, "context": {"business": %q}}`, clerk.id, b.id)
	w.post("/access/v1/evaluation", key, mistyped).want(http.StatusBadRequest)
	for _, search := range []string{"subject", "resource", "action"} {
		w.post("/access/v1/search/"+search, key, mistyped).want(http.StatusOK).has("results", "[]")
	}

	postern := client.Client{URL: "http://" + w.HTTPAddr, Timeout: w.client.Timeout}
	for id, want := range map[string]client.Code{"8": client.Allowed, "7": client.Forbidden, "": client.BadRequest} {
		if got := postern.Decide(t.Context(), client.Bearer(clerk.token), client.Check{Action: "docs.read", Resource: client.NewResource("document", id)}); got.Code != want {
			t.Errorf("the client on document %q: %+v, want %s", id, got, want)
		}
	}
}

func TestDecideABlankBusinessIsNotTheCallersOnlyOne(t *testing.T) {
	t.Parallel()
	w, b, clerk := sealedScene(t)
	other, key := w.business(), w.operatorKey(directory.ScopeDecide)
	for _, blank := range []string{`""`, `null`} {
		for endpoint, body := range map[string]string{
			"/decide":             `{"business": %s, "action": "orders.read"}`,
			"/decide/batch":       `{"business": %s, "checks": [{"action": "orders.read"}]}`,
			"/decide/batch?item":  `{"business": "` + b.id + `", "checks": [{"business": %s, "action": "orders.read"}]}`,
			"/decide/permissions": `{"business": %s}`,
			"/decide/subject":     `{"business": %s}`,
			"/decide/resources":   `{"business": %s, "action": "docs.read", "type": "document"}`,
			"/decide/sql":         `{"business": %s, "action": "orders.read", "type": "order"}`,
		} {
			w.post(endpoint, clerk.token, fmt.Sprintf(body, blank)).refused(http.StatusBadRequest, "BAD_REQUEST", "business is empty or null")
		}
	}
	w.post("/decide?business="+other.id, clerk.token, object{"action": "orders.read"}).refused(http.StatusBadRequest, "BAD_REQUEST", "goes in the body")
	w.post("/decide", clerk.token, object{"request": object{"method": "GET", "path": "/orders", "headers": object{"X-Business-Id": other.id}}}).has("code", "NO_MEMBERSHIP")
	w.post("/decide/batch", key, object{"subject": object{"id": b.owner.id}, "checks": []object{{"action": "orders.read", "subject": nil}}}).want(http.StatusBadRequest)

	for _, way := range w.ways() {
		for call, want := range map[string]string{"GET /orders": "BUSINESS_REQUIRED", "GET /b/" + b.id + "/orders": "ALLOWED", "GET /status": "ALLOWED"} {
			if got := way.ask(as(clerk.token, call, "X-Business-Id", "")); got.code != want {
				t.Errorf("%s, %s with an empty X-Business-Id: %+v, want %s", way.name, call, got, want)
			}
		}
	}
	w.admin(clerk.token, "GET "+b.path, nil, "X-Business-Id", "").want(http.StatusOK)

	question := fmt.Sprintf(`"subject": {"type": "user", "id": %q}, "action": {"name": "orders.read"}, "resource": {"type": "order", "id": "1"}`, clerk.id)
	for _, endpoint := range []string{"evaluation", "evaluations", "search/subject", "search/resource", "search/action"} {
		w.post("/access/v1/"+endpoint, key, `{`+question+`, "context": {"business": ""}}`).want(http.StatusBadRequest)
	}
	batch := fmt.Sprintf(`{%s, "context": {"business": %q}, "evaluations": [{}, {"context": {}}, {"context": {"a": 1}}, {"context": {"business": null}}, {"context": {"business": %q}}]}`, question, other.id, b.id)
	if got := w.post("/access/v1/evaluations", key, batch).each("evaluations", "decision"); !slices.Equal(got, []string{"false", "false", "false", "false", "true"}) {
		t.Errorf("a batch in a business that she is not in gives %v", got)
	}
}

func TestAuthZENDoesNotIgnoreAMisspeltBusinessInTheContext(t *testing.T) {
	t.Parallel()
	w, b, clerk := sealedScene(t)
	other, key := w.business(), w.operatorKey(directory.ScopeDecide)
	question := func(action string, context object) object {
		return object{"subject": object{"type": "user", "id": clerk.id}, "action": object{"name": action}, "resource": object{"type": "order", "id": "1"}, "context": context}
	}
	for _, field := range []string{"business_id", "businessId", "Business", "bsuiness", "business_uuid", "currentBusinessID", "tenant_id", "org"} {
		w.post("/access/v1/evaluation", key, question("orders.read", object{field: other.id})).want(http.StatusBadRequest)
		w.post("/access/v1/evaluation", key, question("orders.read", object{field: b.id})).has("decision", "true")
		w.post("/access/v1/evaluation", key, question("orders.read", object{field: other.id, "business": b.id})).has("decision", "true")
		batch := question("orders.read", object{field: other.id})
		batch["evaluations"] = []object{{"context": object{}}}
		w.post("/access/v1/evaluations", key, batch).has("evaluations.0.decision", "false")
	}
	w.post("/access/v1/evaluation", key, question("orders.read", object{"supplier_id": other.id})).has("decision", "true")
	// Another system's tenant is no business.
	w.post("/access/v1/evaluation", key, question("orders.read", object{"tenant_id": clerk.id})).has("decision", "true")
	// A rule for this action takes the whole context, and reads another field of it.
	w.post("/access/v1/evaluation", key, question("orders.cancel", object{"business_id": other.id})).want(http.StatusBadRequest)
	// A rule for this action reads the field.
	w.post("/access/v1/evaluation", key, question("orders.update", object{"businessId": other.id})).has("decision", "true")
}

func TestEnvoyAFormOfUnknownLengthIsNotTrustedAsWhole(t *testing.T) {
	t.Parallel()
	w, _, clerk := sealedScene(t)
	checker := auth.NewAuthorizationClient(w.dial())
	const form = "application/x-www-form-urlencoded"
	for _, c := range []struct{ kind, body, length, want string }{
		{form, "a=1", "3", "ALLOWED"},
		{form, "a=1", "", "BAD_REQUEST"},
		{form, "a=1", "12", "BAD_REQUEST"},
		{form, "{a=1}", "", "BAD_REQUEST"},
		{"application/json", `{"a": 1}`, "", "ALLOWED"},
		{"application/json", `{"a": 1`, "", "BAD_REQUEST"},
		{"application/json", `12`, "", "BAD_REQUEST"},
	} {
		request := checkRequest(as(clerk.token, "POST /orders", "Content-Type", c.kind), false)
		sent := request.GetAttributes().GetRequest().GetHttp()
		sent.Body = c.body
		sent.Headers["x-envoy-auth-partial-body"] = "false"
		delete(sent.GetHeaders(), "content-length")
		if c.length != "" {
			sent.Headers["content-length"] = c.length
		}
		if got := w.check(t.Context(), checker, request); got.code != c.want {
			t.Errorf("%+v: got %+v", c, got)
		}
		// Over HTTP, Content-Length is Envoy's own, and the shipped configuration passes the client's on.
		overHTTP := as(clerk.token, "POST /ext-authz/orders", "Content-Type", c.kind,
			"X-Envoy-Auth-Partial-Body", "false", "X-Original-Content-Length", "bytes="+c.length)
		overHTTP.body = c.body
		if got := w.fromProxyReply(w.wire(w.HTTPAddr, overHTTP)); got.code != c.want {
			t.Errorf("%+v over HTTP: got %+v", c, got)
		}
	}
}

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
	b.call(w.operator, "PATCH /members/"+clerk.id, `{"expires_at": null, "attributes": {"a": null}}`).want(http.StatusOK).has("attributes.a", "null")
	b.call(w.operator, "PUT /resources/document/8", `{"owner": null, "parent": null}`).want(http.StatusOK)
	b.call(w.operator, "POST /members", `{"auth0_id": "auth0|n", "email": "n@example.com", "role": "clerk", "expires_at": null, "locale": null, "attributes": null}`).
		want(http.StatusCreated)
	b.call(w.operator, "POST /invitations", `{"email": "m@example.com", "role": "clerk", "member_expires_at": null, "message": null, "tone": null}`).
		want(http.StatusCreated)
	b.call(w.operator, "GET /members?cursor=", nil).want(http.StatusOK)
	b.call(w.operator, "DELETE /members/"+clerk.id, "{}").want(http.StatusOK)
}
