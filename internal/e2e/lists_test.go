package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// pages turns every page of a list, and returns what row makes of each item.
func pages(list, next string, row func(item reply) string, fetch func(cursor string) reply) (rows []string, count int) {
	for cursor := ""; ; {
		r := fetch(cursor).want(http.StatusOK)
		var items []json.RawMessage
		testkit.Must(0, json.Unmarshal(r.raw(list), &items))
		for _, item := range items {
			rows = append(rows, row(reply{body: item}))
		}
		if count, cursor = count+1, r.text(next); cursor == "" || cursor == "null" {
			return rows, count
		}
	}
}

func idOf(item reply) string { return item.text("id") }

// matching runs an answer of /decide/sql in a query that ends in "where", as an app would.
func matching(db pgtest.Conn, query string, answer reply, before ...any) []string {
	var args []any
	testkit.Must(0, json.Unmarshal(answer.raw("args"), &args))
	return pgtest.Column[string](db, query+" "+answer.text("sql")+" order by 1", append(before, args...)...)
}

func (b *business) fill(count int) {
	b.w.sql().Run(`insert into postern.resources (business_id, type, id) select $1, 'note', n from generate_series(1, $2::int) n`, b.id, count)
}

func TestListsAreNeverCutInSilence(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, append(builtIn("notes"), "app.rego", "package app\nallow if {input.action == \"notes.read\"; input.resource.attributes.public}")...)))
	b := w.business()
	ann := b.member("user")
	b.register(noteWith("first", object{"owner": ann.id}))
	b.fill(20_100)
	b.register(noteWith("public", object{"attributes": object{"public": true}}), noteWith("last", under("first")))
	list := func(action, cursor string) reply {
		return w.post("/decide/resources", ann.token, object{"action": action, "type": "note", "cursor": cursor})
	}
	// Only where a rule could allow anything must everything be read.
	list("notes.update", "").has("items.0.id", "first", "items.1.id", "last", "items.1.level", "admin", "next_cursor", "null")
	cursor := list("notes.read", "").has("items.0.id", "first", "items.1", "").text("next_cursor")
	list("notes.read", cursor).has("items.0.id", "public", "items.0.level", "null", "items.1.id", "last", "next_cursor", "null")

	list("notes.update", cursor).refused(http.StatusBadRequest, "BAD_REQUEST", "cursor")
	list("notes.read", "?").refused(http.StatusBadRequest, "BAD_REQUEST", "cursor")
	w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "memo"}).refused(http.StatusBadRequest, "BAD_REQUEST", "/decide/sql")
	w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "note", "limit": 1001}).refused(http.StatusBadRequest, "BAD_REQUEST", "1,000")
	w.post("/decide/resources", "", object{"action": "notes.read", "type": "note"}).want(http.StatusOK).has("code", "UNAUTHENTICATED", "status", "401", "items", "[]")
}

func TestListsAreWholeForOneWhoHoldsSomeOfMany(t *testing.T) {
	t.Parallel()
	w, b, ann, _ := notesWorld(t)
	b.fill(1500)
	// Too many to descend to within the first budgets, and too far on to read up to.
	w.sql().Run(`update postern.resources set owner_id = $1 where id::int > 900 and id::int % 5 = 0`, ann.id)
	got, count := pages("items", "next_cursor", idOf, func(cursor string) reply {
		return w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "note", "cursor": cursor, "limit": 10})
	})
	if want := pgtest.Column[string](w.sql(), "select id from postern.resources where owner_id is not null order by key"); !slices.Equal(got, want) || count != 12 {
		t.Errorf("%d pages have %v", count, got)
	}
}

func TestListsSurviveOneOddAttribute(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, append(builtIn("notes"), "app.rego", "package app\ndeny contains 1 if lower(input.resource.attributes.tag) == \"x\"")...)))
	b := w.business()
	b.register(noteWith("odd", object{"owner": b.owner.id, "attributes": object{"tag": 5}}), noteWith("plain", object{"owner": b.owner.id}))
	w.post("/decide", b.owner.token, object{"action": "notes.read", "resource": note("odd")}).want(http.StatusServiceUnavailable)
	w.post("/decide/resources", b.owner.token, object{"action": "notes.read", "type": "note"}).has("items.0.id", "plain", "items.1", "")
	w.post("/decide/sql", b.owner.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "id"}}).has("args", `[["plain"]]`)
	w.post("/decide/sql", b.owner.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "id", "attributes.a.b": "c"}}).
		refused(http.StatusBadRequest, "BAD_REQUEST", "inside an attribute")
}

func TestDecideABatchTakesAFixedNumberOfQueries(t *testing.T) {
	t.Parallel()
	first, b, ann, bob := notesWorld(t)
	b.fill(10_000)
	first.sql().Run(`update postern.resources set owner_id = $1 where id::int % 4 = 0`, ann.id)
	w := first.replica(withStaleness(0), func(s *server.Settings) { s.AdminAddr = server.Off })
	decideKey := w.operatorKey(directory.ScopeDecide)
	var checks []string
	for n := range 10_000 {
		subject := []string{ann.id, bob.auth0ID, ann.auth0ID, fmt.Sprint("auth0|", n)}[(n+1)%4]
		checks = append(checks, fmt.Sprintf(`{"action": "notes.read", "subject": {"id": %q}, "resource": {"type": "note", "id": "%d"}}`, subject, n+1))
	}
	before := w.DB.Trips()
	r := w.post("/decide/batch", decideKey, `{"checks": [`+strings.Join(checks, ",")+`]}`).want(http.StatusOK)
	trips, allowed := w.DB.Trips()-before, strings.Count(string(r.body), `"allow":true`)
	if trips != 7 || allowed != 2500 {
		t.Errorf("%d queries allowed %d", trips, allowed)
	}
}

func TestCacheAWarmCheckOnAResourceMakesNoQuery(t *testing.T) {
	t.Parallel()
	first, b, ann, _ := notesWorld(t)
	b.register(noteWith("n", object{"owner": ann.id}), noteWith("child", under("n")))
	link, url := first.link()
	w := first.replica(withDatabase(url), withListenURL(first.settings.DatabaseURL), withStaleness(time.Hour))
	w.awaitFresh()
	for _, cut := range []bool{false, true} {
		link.Cut(cut)
		w.wantLevel(ann, "child", "admin")
		w.wantLevel(ann, "unknown", "none")
	}
	w.post("/decide", ann.token, object{"action": "notes.read", "resource": note("n")}).want(http.StatusServiceUnavailable)
	question := object{"action": "notes.read", "type": "note"}
	w.post("/decide/resources", ann.token, question).want(http.StatusServiceUnavailable).has("items", "[]")
	question["columns"] = object{"id": "id"}
	w.post("/decide/sql", ann.token, question).want(http.StatusServiceUnavailable).has("sql", "FALSE")
}

func TestSQLFilterJoinsTheAppsOwnQuery(t *testing.T) {
	t.Parallel()
	files := builtIn("accounting")
	files[3] += "\nallow if {input.action == \"documents.void\"; regex.match(\"^a\", input.resource.attributes.kind)}\n"
	w := newWorld(t, withPack(writePack(t, files...)))
	b, db := w.business(), w.sql()
	accountant := b.member("accountant")
	db.Run(`create table documents (id int, tenant uuid, "Kind" text);
		insert into documents values (1, '` + b.id + `', 'invoice'), (2, '` + b.id + `', 'credit'), (3, '` + b.id + `', null),
			(4, '` + b.id + `', 'receipt'), (5, gen_random_uuid(), 'invoice')`)
	ask := func(bearer, action string, columns object) reply {
		return w.post("/decide/sql", bearer, object{"action": action, "type": "document", "columns": columns, "first_arg": 2})
	}
	columns := object{"business": "d.tenant", "attributes.kind": `d."Kind"`}
	for bearer, want := range map[string][]string{accountant.token: {"4"}, b.owner.token: {"2", "3", "4"}, b.member("employee").token: {}, "": {}} {
		answer := ask(bearer, "documents.issue", columns).want(http.StatusOK)
		if got := matching(db, "select id::text from documents d where id > $1 and", answer, 1); !slices.Equal(got, want) || strings.Contains(answer.text("sql"), "receipt") {
			t.Errorf("%s matches %v, want %v", answer.body, got, want)
		}
	}
	ask(accountant.token, "documents.issue", object{}).has("sql", "FALSE").refused(http.StatusBadRequest, "BAD_REQUEST", "attributes.kind: give that a column")
	ask(accountant.token, "documents.void", columns).has("sql", "FALSE").refused(http.StatusBadRequest, "BAD_REQUEST", "accounting.rego:16 cannot be written as SQL: it calls regex.match")
	ask(b.owner.token, "documents.issue", object{"tenant": "tenant"}).refused(http.StatusBadRequest, "BAD_REQUEST", `"tenant" is not`)
	ask(b.owner.token, "documents.issue", object{"business": "true or tenant"}).has("sql", "FALSE").refused(http.StatusBadRequest, "BAD_REQUEST", "a column's name")
}

func TestSQLFilterComparesIDsAsText(t *testing.T) {
	t.Parallel()
	w, b, ann, _ := notesWorld(t)
	for _, id := range []string{"042", "7", "it's"} {
		b.put(ann, id, nil).want(http.StatusCreated)
	}
	answer := w.post("/decide/sql", ann.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "n"}})
	if got := matching(w.sql(), "select n::text from generate_series(1, 50) n where", answer); !slices.Equal(got, []string{"7"}) {
		t.Errorf("%s matches %v", answer.body, got)
	}
	w.post("/decide/sql", ann.token, object{"action": "notes.read", "type": "note"}).refused(http.StatusBadRequest, "BAD_REQUEST", "give id a column")
}

func TestSQLFilterAStoredAttributeOfOneResourceHidesNoOthersColumn(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `pack:
  owner_role: owner
  roles: {owner: {permissions: ["*"]}}
  resources: {file: {}}
  routes: [{match: "GET /files/{id...}", action: files.read, resource: file}]`,
		"deny.rego", "package app\ndeny contains \"secret\" if input.resource.attributes.meta.secret == true")))
	b := w.business()
	b.register(object{"type": "file", "id": "a", "attributes": object{"meta": object{}}}, object{"type": "file", "id": "b"}, object{"type": "file", "id": "c", "attributes": object{"meta": object{}}})
	answer := w.post("/decide/sql", b.owner.token, object{"action": "files.read", "type": "file", "columns": object{"id": "id", "attributes.meta": "meta"}})
	if got := matching(w.sql(), `select id from (select unnest('{a,b,c}'::text[]) id, '{"secret": true}'::jsonb meta) f where`, answer); !slices.Equal(got, []string{"a", "c"}) {
		t.Errorf("%s matches %v", answer.body, got)
	}
	w.post("/decide", b.owner.token, object{"request": object{"method": "GET", "path": "/files/"}}).has("code", "NO_ROUTE")
}
