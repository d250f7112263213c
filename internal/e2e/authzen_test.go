package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

func subjectOf(p person) object { return object{"type": "user", "id": p.auth0ID} }

var todoPack = filepath.Join("..", "..", "policies", "examples", "todo")

func TestAuthZENInteropDecisions(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dir := os.Getenv("POSTERN_TEST_AUTHZEN")
	if dir == "" {
		t.Skip("set POSTERN_TEST_AUTHZEN to a folder with the working group's todo.json")
	}
	file := testkit.Must(os.ReadFile(filepath.Join(dir, "todo.json")))
	var decisions map[string][]struct{ Request, Expected json.RawMessage }
	testkit.Must(0, json.Unmarshal(file, &decisions))

	w := newWorld(t, withPack(todoPack))
	b := w.business()
	decideKey := w.operatorKey(directory.ScopeDecide)
	// The subjects' ids differ in their seventh character.
	people := map[byte]object{
		'A': {"email": "rick@the-citadel.com", "role": "admin", "attributes": object{"roles": []string{"evil_genius"}}},
		'E': {"email": "morty@the-citadel.com", "role": "editor"}, 'I': {"email": "summer@the-smiths.com", "role": "editor"},
		'M': {"email": "beth@the-smiths.com", "role": "viewer"}, 'Q': {"email": "jerry@the-smiths.com", "role": "viewer"},
	}
	for _, id := range regexp.MustCompile(`CiRm\w+`).FindAllString(string(file), -1) {
		if p := people[id[6]]; p["auth0_id"] == nil {
			p["auth0_id"] = id
			b.call(w.operator, "POST /members", p).want(http.StatusCreated)
		}
	}
	passed := 0
	for endpoint, field := range map[string]string{"evaluation": "decision", "evaluations": "evaluations"} {
		for _, d := range decisions[endpoint] {
			want := `{"` + field + `":` + strings.Join(strings.Fields(string(d.Expected)), "") + "}\n"
			if got := w.post("/access/v1/"+endpoint, decideKey, string(d.Request)); string(got.body) == want && got.status == http.StatusOK {
				passed++
			} else {
				t.Errorf("%s: got %d %s, want %s", d.Request, got.status, got.body, want)
			}
		}
	}
	if passed != 43 {
		t.Errorf("%d decisions passed, want 43", passed)
	}
}

func TestAuthZENKeepsToItsProtocol(t *testing.T) {
	t.Parallel()
	data := testkit.Must(os.ReadFile(filepath.Join(todoPack, "data.yaml")))
	w := newWorld(t, withPack(writePack(t, "data.yaml", string(data), "app.rego", `package app
allow if {input.subject.properties.desk == input.action_properties.desk; input.context.open}
deny contains 1 / 0 if input.action == "break"`)))
	b := w.business()
	decideKey := w.operatorKey(directory.ScopeDecide)
	ann := b.member("viewer")
	todo := object{"type": "todo", "id": "1"}
	read := object{"name": "can_read_todos"}
	create := object{"name": "can_create_todo"}
	// ask changes a good question. Its fields are name and value in turn.
	ask := func(endpoint string, fields ...any) reply {
		q := object{"subject": subjectOf(ann), "action": read, "resource": todo, "unknown": 1}
		for i := 0; i < len(fields); i += 2 {
			q[fields[i].(string)] = fields[i+1]
		}
		return w.post("/access/v1/"+endpoint, decideKey, q, "X-Request-ID", "r1")
	}
	answers := func(r reply, want string) {
		t.Helper()
		if got := strings.TrimSpace(string(r.body)); r.status != http.StatusOK || got != want || r.header.Get("X-Request-ID") != "r1" {
			t.Errorf("got %d %s %v, want %s", r.status, got, r.header, want)
		}
	}
	const (
		yes = `{"decision":true}`
		no  = `{"decision":false}`
	)
	answers(ask("evaluation"), yes)
	answers(ask("evaluations", "subject", object{"type": "identity", "id": ann.id}), yes)
	answers(ask("evaluation", "subject", object{"type": "robot", "id": ann.id}), no)
	answers(ask("evaluation", "subject", object{"type": "user", "id": "nobody"}), no)
	answers(ask("evaluation", "action", create, "subject", object{"type": "user", "id": ann.id, "properties": object{"role": "admin"}}), no)
	answers(ask("evaluation", "context", object{"open": true}, "action", object{"name": "x", "properties": object{"desk": 1}},
		"subject", object{"type": "user", "id": ann.id, "properties": object{"desk": 1}}), yes)
	ask("evaluation", "action", create, "options", object{"reasons": true}).has("decision", "false", "context.code", "FORBIDDEN")
	ask("evaluation", "action", object{"name": "break"}).want(http.StatusServiceUnavailable).has("decision", absent)

	items := []object{{"action": create}, {}, {"resource": object{"type": "todo"}}, {"action": object{"name": "break"}}, {}}
	ask("evaluations", "evaluations", items).want(http.StatusOK).has("evaluations.0", no, "evaluations.1", yes, "evaluations.4", yes,
		"evaluations.2.decision", "false", "evaluations.2.context.error.message", "resource.id is missing", "evaluations.3.context.error.status", "503")
	semantic := func(name string) object { return object{"evaluations_semantic": name} }
	answers(ask("evaluations", "evaluations", items, "options", semantic("deny_on_first_deny")), `{"evaluations":[`+no+`]}`)
	answers(ask("evaluations", "evaluations", items, "options", semantic("permit_on_first_permit")), `{"evaluations":[`+no+`,`+yes+`]}`)

	const none = `{"page":{"next_token":"","count":0},"results":[]}`
	answers(ask("search/action"), `{"page":{"next_token":"","count":1},"results":[{"name":"can_read_todos"}]}`)
	answers(ask("search/action", "resource", object{"type": "unknown", "id": "1"}), none)
	answers(ask("search/resource"), none)
	answers(ask("search/subject", "subject", object{"type": "robot"}), none)
	answers(ask("search/subject", "context", object{"business": "unknown"}), none)
	ask("search/subject", "context", object{"business": b.id}, "action", create).has("results.0.id", b.owner.auth0ID, "page.count", "1")

	w.business().add(ann, "editor")
	answers(ask("evaluation"), no)
	answers(ask("evaluation", "context", object{"business": b.id}), yes)

	for words, r := range map[string]reply{
		"subject is missing":          ask("evaluation", "subject", nil),
		"action.name is missing":      ask("search/resource", "action", object{}),
		"must be a string":            ask("evaluation", "resource", object{"type": "todo", "id": 1}),
		"evaluations_semantic":        ask("evaluations", "options", semantic("all")),
		"context.business is missing": ask("search/subject"),
		"several businesses":          ask("search/action"),
		"cursor":                      ask("search/action", "page", object{"token": "x"}),
		"empty":                       w.post("/access/v1/evaluation", decideKey, ""),
		"Content-Type":                w.post("/access/v1/evaluation", decideKey, "{}", "Content-Type", "text/plain"),
	} {
		if r.status != http.StatusBadRequest || !strings.Contains(r.text("error.message"), words) {
			t.Errorf("got %d %s, want 400 with %q", r.status, r.body, words)
		}
	}
	metadata := w.get("/.well-known/authzen-configuration").has("policy_decision_point", "http://"+w.HTTPAddr)
	for _, name := range []string{"access_evaluation", "access_evaluations", "search_subject", "search_resource", "search_action"} {
		for bearer, status := range map[string]int{"": 401, "nonsense": 401, b.owner.token: 403, w.operator: 403, decideKey: 400} {
			w.send(http.MethodPost, metadata.text(name+"_endpoint"), bearer, "{}").want(status)
		}
	}
}
