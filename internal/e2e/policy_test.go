package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

const shopData = `
pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    manager: {permissions: [orders.*, postern.members.*, postern.api_keys.*], may_assign: [clerk], api_key: true}
    clerk: {permissions: [orders.read, postern.api_keys.personal], api_key: true}
    guest: {}
    temp: {permissions: [orders.read], expires_after: 720h}
  routes:
    - {match: "GET /open", public: true}
    - {match: "GET /orders", action: orders.read}
    - {match: "GET /search", action: orders.search}
    - {match: "POST /orders", action: orders.create}
    - {match: "DELETE /orders", action: orders.create}
    - {match: "POST /uploads", action: uploads.create}
    - {match: "POST /echo/{id}/{rest...}", action: echo, resource: thing}
  resources:
    note: {levels: [{name: read, actions: [notes.read]}]}
    order: {levels: [{name: none}, {name: read, actions: [orders.read]}]}
  default_plan: pro
  plans:
    solo: {features: []}
    pro: {features: [team]}
`

const shopRules = `package app

deny contains "too large" if {
	input.action == "orders.create"
	input.request.body.amount > 1000
}

deny contains "not by salary" if {
	input.action == "orders.search"
	"salary" in input.request.query.sort
}

deny contains "closed to robots" if input.request.headers["user-agent"] == "robot"

deny contains json.marshal(input) if input.action == "echo"
`

func shopWorld(t *testing.T, options ...option) *world {
	t.Helper()
	// The echo rule reads everything, so it stays out of the tests of what is read.
	rules, _, _ := strings.Cut(shopRules, "deny contains json")
	return newWorld(t, append(options, withPack(writePack(t, "data.yaml", shopData, "shop.rego", rules)))...)
}

func TestPolicySeesTheDocumentedInput(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "shop.rego", shopRules)))
	b := w.business()
	p := b.member("clerk")
	b.change(p, object{"attributes": object{"desk": 7}})
	b.override(p, "a.b", "grant")
	b.override(p, "c.*", "revoke")
	b.call(b.owner.token, "PATCH ", object{"attributes": object{"country": "FR"}}).want(http.StatusOK)
	token := w.alteredToken(p, nil, fakeauth0.Fields{"aud": fakeauth0.Audience, "iat": 1, "exp": 4e9, "azp": nil, "scope": "read write"})
	r := w.post("/decide", token, object{"context": object{"ip": "192.0.2.1"}, "request": object{
		"method": "POST", "host": appHost, "path": "/echo/a%20b/c/d?x=1&x=2", "body": object{"n": []any{1.5, nil, true}},
		"headers": object{"X-Note": "hi", "Cookie": "s=1", "Authorization": "secret", "X-API-Key": "secret", "X_Postern_Role": "owner"},
	}})
	var got, want object
	err := yaml.Unmarshal([]byte(`
subject: {type: user, id: `+p.id+`, auth0_id: `+p.auth0ID+`, email: `+p.email+`, role: clerk, groups: [],
  granted: [a.b], revoked: ["c.*"], attributes: {desk: 7}, properties: {}, scopes: [read, write],
  claims: {iss: "`+w.tenant.Issuer+`", sub: `+p.auth0ID+`, aud: "`+fakeauth0.Audience+`", iat: 1, exp: 4000000000, scope: read write}}
business: {id: `+b.id+`, plan: pro, attributes: {country: FR}}
action: echo
action_properties: {}
resource: {type: thing, id: a b, attributes: {}}
request: {method: POST, host: `+appHost+`, path: [echo, a b, c, d], params: {id: a b, rest: c/d}, query: {x: ["1", "2"]},
  headers: {x-note: hi, content-type: application/json}, body: {"n": [1.5, null, true]}}
context: {ip: 192.0.2.1}`), &want)
	if err != nil || yaml.Unmarshal([]byte(r.text("reason")), &got) != nil {
		t.Fatalf("%v in %s", err, r.body)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestPolicyAQueryOrBodyMattersOnlyWhereItIsRead(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	owner := w.business().owner.token
	transports := w.transports()
	envoys := transports[:3]
	withoutBodies := transports[3:5]
	services := transports[5:]
	post := func(path, body string, headers ...string) probe {
		if !slices.Contains(headers, "Content-Type") {
			headers = append(headers, "Content-Type", "application/json")
		}
		p := as(owner, "POST "+path, headers...)
		p.body = body
		return p
	}
	w.agree(transports,
		testCase{"a query that is read", as(owner, "GET /search?sort=date"), "ALLOWED", "", nil},
		testCase{"a repeated parameter", as(owner, "GET /search?sort=date&sort=%73alary"), "FORBIDDEN", "not by salary", nil},
		testCase{"a broken query that is read", as(owner, "GET /search?x=%zz&sort=salary"), "BAD_REQUEST", "query", nil},
		testCase{"a semicolon in one", as(owner, "GET /search?x=1;sort=salary"), "BAD_REQUEST", "query", nil},
		testCase{"a broken query that is not read", as(owner, "GET /orders?x=%zz"), "ALLOWED", "", nil},
		testCase{"a missing body that is not read", as(owner, "POST /uploads"), "ALLOWED", "", nil},
		testCase{"whatever the method", as(owner, "DELETE /orders"), "BAD_REQUEST", "did not reach Postern", nil},
		testCase{"a missing body that is read", as(owner, "POST /orders"), "BAD_REQUEST", "did not reach Postern", nil},
	)
	w.agree(slices.Concat(envoys, services),
		testCase{"a body that is read", post("/orders", `{"amount": 5}`), "ALLOWED", "", nil},
		testCase{"and denied", post("/orders", `{"amount": 5000}`), "FORBIDDEN", "too large", nil},
	)
	w.agree(withoutBodies, testCase{"a proxy that sends no body", post("/orders", `{"amount": 5}`, "Content-Length", "0"), "BAD_REQUEST", "did not reach", nil})
	for _, row := range []struct {
		words, body string
		headers     []string
	}{
		{"did not reach", `{"amount": 5}`, []string{"X-Envoy-Auth-Partial-Body", "true"}},
		{"malformed", `{"amount": 5000`, nil},
		{"given twice", `{"amount": 5000, "amount": 5}`, nil},
		{"neither JSON nor a form", `{"amount": 5000}`, []string{"Content-Type", "text/plain"}},
		{"UTF-8", `{"amount": 5}`, []string{"Content-Type", "application/json; charset=utf-16"}},
		{"uncompressed", `{"amount": 5}`, []string{"Content-Encoding", "gzip"}},
		{"limit of 64", strings.Repeat("[", 65) + strings.Repeat("]", 65), nil},
		{"4 MiB", `{"amount": 5}` + strings.Repeat(" ", 4<<20), nil},
	} {
		w.agree(envoys,
			testCase{"read: " + row.words, post("/orders", row.body, row.headers...), "BAD_REQUEST", row.words, nil},
			testCase{"not read: " + row.words, post("/uploads", row.body, row.headers...), "ALLOWED", "", nil})
	}
	w.agree(transports[:2], testCase{"shorter than its length", post("/orders", `{"amount": 5}`, "Content-Length", "99"), "BAD_REQUEST", "did not reach", nil})
}

func TestPolicyDenyClosesAPublicRoute(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	w.agree(w.transports()[:5], testCase{"a robot", as("", "GET /open", "User-Agent", "robot"), "FORBIDDEN", "closed to robots", nil})
}

func TestPolicyCannotUndoTheChecksBeforeIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "all.rego", "package app\nallow := true")))
	b := w.business()
	clerk := b.member("clerk")
	suspended := b.member("clerk")
	b.change(suspended, object{"suspended": true})
	w.wantCode(clerk.token, "anything", "ALLOWED")
	w.wantCode("", "anything", "UNAUTHENTICATED")
	w.wantCode(w.stranger().token, "anything", "NO_MEMBERSHIP")
	w.wantCode(suspended.token, "anything", "SUSPENDED")
	w.wantCode(b.key("manager").secret, "postern.members.update", "FORBIDDEN")
	for _, resource := range []object{{"business": w.business().id}, {"type": "note", "id": "not registered"}} {
		w.post("/decide", clerk.token, object{"action": "anything", "resource": resource}).has("code", "FORBIDDEN")
	}
}

func TestPolicyAPlanWithoutATeamKeepsOnlyTheOwner(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	clerk := b.member("clerk")
	secret := b.key("clerk").secret
	b.call(b.owner.token, "PATCH ", object{"plan": "solo"}).refused(http.StatusForbidden, "FORBIDDEN", "only an operator")
	b.call(w.operator, "PATCH ", object{"plan": "gold"}).refused(http.StatusBadRequest, "BAD_REQUEST", "pro, solo")
	b.call(w.operator, "PATCH ", object{"plan": "solo"}).want(http.StatusOK)
	w.agree(w.transports(),
		testCase{"a clerk", as(clerk.token, "GET /orders"), "PLAN_REQUIRED", "upgrade", nil},
		testCase{"a key", as(secret, "GET /orders"), "PLAN_REQUIRED", "upgrade", nil},
		testCase{"the owner", as(b.owner.token, "GET /orders"), "ALLOWED", "", nil})
	b.call(w.operator, "PATCH ", object{"plan": nil}).has("plan", "pro")
	w.wantCode(clerk.token, "orders.read", "ALLOWED")
}

func TestPolicyThatFailsNeverAllows(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const secret = "hunter2"
	for name, rules := range map[string]string{
		"a failing built-in": `deny contains "no" if to_number(input.context.text) > 5`,
		"a conflict":         "limit := 1\nlimit := 2 if input.context.text\ndeny contains \"no\" if limit > 5",
		"a runaway":          `deny contains "no" if { some a in numbers.range(1, 1e5); some b in numbers.range(1, 1e5); a + b < 0 }`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "bad.rego", "package app\n"+rules)),
				func(s *server.Settings) { s.EvaluationTimeout = 100 * time.Millisecond })
			owner := w.business().owner.token
			for path, body := range map[string]object{"/decide": {"action": "a"}, "/decide/permissions": {}} {
				body["context"] = object{"text": secret}
				w.post(path, owner, body).refused(http.StatusServiceUnavailable, "UNAVAILABLE", "the policy")
			}
			if log := w.log.String(); strings.Contains(log, secret) || !strings.Contains(log, "a decision was unavailable") {
				t.Errorf("the log should tell of the fault, without the request's values:\n%s", log)
			}
		})
	}
}
