package e2e

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestDecideAnswerHasItsFields(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := b.member("accountant")
	r := w.post("/decide", p.token, object{
		"action": "charges.update", "context": object{}, "business": b.id, "min_revision": "1", "explain": true,
		"resource": object{"type": "charge", "id": "42", "business": strings.ToUpper(b.id), "attributes": object{}},
	}).want(http.StatusOK).has(
		"allow", "true", "code", "ALLOWED", "status", "200", "reason", "role accountant has charges.update",
		"subject.type", "user", "subject.id", p.id, "subject.auth0_id", p.auth0ID, "subject.business_id", b.id, "subject.role", "accountant",
		"policy_version", w.policy().Version, "explanation", absent,
	)
	if again := w.post("/decide", p.token, object{"action": "x"}); r.text("decision_id") == again.text("decision_id") {
		t.Error("two decisions have one id")
	}
	w.post("/decide", b.owner.token, object{"action": "charges.read", "resource": object{"business": w.business().id}}).
		refused(http.StatusOK, "FORBIDDEN", "not one of the caller's business")
	w.post("/decide", p.token, object{"action": "charges.read", "business": w.business().id}, "X-Business-Id", b.id).
		refused(http.StatusOK, "BUSINESS_REQUIRED", "must agree")
}

func TestDecideMalformedQuestionsAreRefusedWithTheirCause(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	owner := w.business().owner.token // who may do anything, so a lenient reading would allow
	nested := func(depth int) string {
		return `{"action": "a", "context": ` + strings.Repeat(`{"a":`, depth-1) + "1" + strings.Repeat("}", depth)
	}
	checks := func(n int) string {
		return `{"checks": [` + strings.Repeat(`{"action":"a"},`, n-1) + `{"action":"a"}]}`
	}
	for _, row := range []struct {
		path, body string
		status     int
		words      string
	}{
		{"", ``, 400, "either an action or a request"},
		{"", `null`, 400, "either an action or a request"},
		{"", `[]`, 400, "must be an object"},
		{"", `{"action": "a"`, 400, "malformed"},
		{"", `{"action": "a"} {}`, 400, "malformed"},
		{"", "{\"action\": \"\xff\"}", 400, "malformed"},
		{"", `{"action": 7}`, 400, `"action" must be a string`},
		{"", `{"action": "a", "resorce": {}}`, 400, `unknown field "resorce"`},
		{"", `{"action": "a", "Resource": {}}`, 400, `unknown field "Resource"`},
		{"", `{"action": "a", "resource": {"biz": "b"}}`, 400, `unknown field "resource.biz"`},
		{"", `{"action": "a", "action": "b"}`, 400, `"action" is given twice`},
		{"", `{"action": "a", "context": []}`, 400, `"context" must be an object`},
		{"", `{"action": "a", "context": {"n": 1e999999999}}`, 400, "number"},
		{"", `{"action": "a", "resource": {"business": ""}}`, 400, "resource.business must be"},
		{"", `{"action": "a", "resource": {"business": null}}`, 400, "resource.business must be"},
		{"", `{"action": "a", "min_revision": "latest"}`, 400, "Postern-Revision"},
		{"", `{"action": "a", "subject": {}}`, 400, "subject needs an id"},
		{"", `{"action": "a", "request": {"method": "GET", "path": "/"}}`, 400, "either an action or a request"},
		{"", `{"request": {"method": "GET"}}`, 400, "a method and a path"},
		{"", `{"request": {"method": "GET", "path": "/api/charges"}, "resource": {"business": "b"}}`, 400, "from its route"},
		{"", `{"action": "` + strings.Repeat("a", 1025) + `"}`, 400, "1 KiB"},
		{"", nested(65), 400, "limit of 64"},
		{"", `{"action": "a"}` + strings.Repeat(" ", 4<<20), 413, "4 MiB"},
		{"/batch", `{}`, 400, "empty"},
		{"/batch", `{"checks": []}`, 400, "empty"},
		{"/batch", `{"checks": {}}`, 400, "must be an array"},
		{"/batch", `{"checks": [{"action": "a"}, {}]}`, 400, "checks.1"},
		{"/batch", `{"checks": [{"action": "a", "resorce": {}}]}`, 400, `unknown field "checks.0.resorce"`},
		{"/batch", checks(10_001), 413, "10,000"},
		{"/permissions", `{"action": "a"}`, 400, `unknown field "action"`},
	} {
		w.run(row.words, func(_ *testing.T, w *world) {
			w.post("/decide"+row.path, owner, row.body).has("allow", "false").refused(row.status, "BAD_REQUEST", row.words)
		})
	}
	// At each limit the question is still answered.
	w.post("/decide", owner, nested(64)).has("code", "ALLOWED")
	w.post("/decide", owner, `{"action": "a"}`+strings.Repeat(" ", 4<<20-len(`{"action": "a"}`))).has("code", "ALLOWED")
	w.post("/decide/batch", owner, checks(10_000)).has("all", "true")
	w.post("/decide", owner, object{"request": object{"method": "GET", "path": "/api/charges/" + strings.Repeat("x", 16<<10-13)}}).has("code", "ALLOWED")
}

func TestDecideABatchSumsUpItsSingleAnswers(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	p := other.add(b.member("employee"), "accountant")
	checks := []object{
		{"action": "charges.read", "business": b.id},
		{"action": "charges.update", "business": b.id},
		{"action": "charges.update", "business": b.id},
		{"action": "charges.update", "business": other.id},
		{"request": object{"method": "GET", "path": "/api/salaries"}, "business": b.id},
		{"request": object{"method": "GET", "path": "/nowhere"}},
	}
	batch := w.post("/decide/batch", p.token, object{"checks": checks}).want(http.StatusOK).
		has("all", "false", "any", "true", "missing", `["charges.update","salaries.read","GET /nowhere"]`)
	var results []json.RawMessage
	if err := json.Unmarshal(batch.raw("results"), &results); err != nil || len(results) != len(checks) {
		t.Fatalf("got %s", batch.body)
	}
	for i, check := range checks {
		single := w.post("/decide", p.token, check)
		item := reply{body: results[i]}
		if want := strings.Replace(string(single.body), single.text("decision_id"), item.text("decision_id"), 1); string(item.body)+"\n" != want {
			t.Errorf("check %d: %s, but alone %s", i, item.body, want)
		}
	}
	w.post("/decide/batch", p.token, object{"business": other.id, "checks": []object{{"action": "charges.update"}}}).has("all", "true", "missing", "[]")
	w.post("/decide/batch", "junk", object{"checks": checks[:1]}).want(http.StatusOK).has("any", "false", "results.0.code", "UNAUTHENTICATED")
}

func TestDecidePermissions(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	w.post("/decide/permissions", b.key("scraper").secret, nil).want(http.StatusOK).has("permissions", `["transactions.create"]`, "status", "200")
	p := b.member("employee")
	b.override(p, "postern.*", "revoke")
	b.override(p, "charges.read", "revoke")
	b.override(p, "salaries.*", "grant")
	b.override(p, "exports.run", "grant")
	w.post("/decide/permissions", p.token, object{}).has("permissions",
		`["documents.read","exports.run","reports.read","salaries.create","salaries.delete","salaries.read","salaries.update","transactions.read"]`)
	w.post("/decide/permissions", w.stranger().token, nil).want(http.StatusOK).has("permissions", "[]", "code", "NO_MEMBERSHIP", "status", "403")
}

func TestDecideOnlyADecideKeyNamesASubject(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	decideKey := w.operatorKey(directory.ScopeDecide)
	p := b.member("accountant")
	about := func(id string) object {
		return object{"action": "documents.issue", "resource": object{"attributes": object{"kind": "invoice"}}, "subject": object{"id": id}, "explain": true}
	}
	for _, id := range []string{p.id, strings.ToUpper(p.id), p.auth0ID} {
		r := w.post("/decide", decideKey, about(id)).has("code", "ALLOWED", "subject.id", p.id, "subject.role", "accountant")
		if !strings.Contains(r.text("explanation"), `{"rule":"app.allow","file":"accounting.rego","line":6}`) {
			t.Errorf("the explanation lacks the rule that fired: %s", r.text("explanation"))
		}
	}
	for _, id := range []string{"auth0|nobody", b.id, "nul\x00"} {
		w.post("/decide", decideKey, about(id)).has("code", "NO_MEMBERSHIP")
	}
	for _, bearer := range []string{b.owner.token, b.key("accountant").secret, w.operator, w.operatorKey(directory.ScopeProvision)} {
		w.post("/decide", bearer, about(p.id)).has("explanation", absent).refused(http.StatusOK, "FORBIDDEN", "scope decide")
	}
	w.post("/decide", "", about(p.id)).has("code", "UNAUTHENTICATED")
}

func TestDecideANullBodyIsOneThatWasNotSent(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	files := builtIn("accounting")
	files[3] += "\ndeny contains \"large\" if input.request.body.cents > 100\n"
	w := newWorld(t, withPack(writePack(t, files...)))
	owner := w.business().owner
	for body, want := range map[string]string{`{"cents": 1}`: "ALLOWED", `{"cents": 101}`: "FORBIDDEN", "null": "BAD_REQUEST"} {
		w.post("/decide", owner.token, `{"request": {"method": "POST", "path": "/api/charges", "body": `+body+`}}`).has("code", want)
	}
}
