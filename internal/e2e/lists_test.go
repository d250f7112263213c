package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/client"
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
		count++
		cursor = r.text(next)
		if cursor == "" || cursor == null {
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
	testkit.Slow(t)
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
	list("notes.update", "").has("items.0.id", "first", "items.1.id", "last", "items.1.level", "admin", "next_cursor", null)
	cursor := list("notes.read", "").has("items.0.id", "first", "items.1", absent).text("next_cursor")
	list("notes.read", cursor).has("items.0.id", "public", "items.0.level", null, "items.1.id", "last", "next_cursor", null)

	list("notes.update", cursor).refused(http.StatusBadRequest, "BAD_REQUEST", "cursor")
	list("notes.read", "?").refused(http.StatusBadRequest, "BAD_REQUEST", "cursor")
	w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "memo"}).refused(http.StatusBadRequest, "BAD_REQUEST", "/decide/sql")
	w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "note", "limit": 1001}).refused(http.StatusBadRequest, "BAD_REQUEST", "1,000")
	w.post("/decide/resources", "", object{"action": "notes.read", "type": "note"}).want(http.StatusOK).has("code", "UNAUTHENTICATED", "status", "401", "items", "[]")
}

func TestListsAreWholeForOneWhoHoldsSomeOfMany(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, _ := notesWorld(t)
	b.fill(1500)
	// Too many to descend to within the first budgets, and too far on to read up to.
	w.sql().Run(`update postern.resources set owner_id = $1 where id::int > 900 and id::int % 5 = 0`, ann.id)
	got, count := pages("items", "next_cursor", idOf, func(cursor string) reply {
		return w.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "note", "cursor": cursor, "limit": 10})
	})
	if want := inspect[string](w, "select id from postern.resources where owner_id is not null order by key"); !slices.Equal(got, want) || count != 12 {
		t.Errorf("%d pages have %v", count, got)
	}
}

func TestListsSurviveOneOddAttribute(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, append(builtIn("notes"), "app.rego", "package app\ndeny contains 1 if lower(input.resource.attributes.tag) == \"x\"")...)))
	b := w.business()
	b.register(noteWith("odd", object{"owner": b.owner.id, "attributes": object{"tag": 5}}), noteWith("plain", object{"owner": b.owner.id}))
	w.post("/decide", b.owner.token, object{"action": "notes.read", "resource": note("odd")}).want(http.StatusServiceUnavailable)
	w.post("/decide/resources", b.owner.token, object{"action": "notes.read", "type": "note"}).has("items.0.id", "plain", "items.1", absent)
	w.post("/decide/sql", b.owner.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "id"}}).has("args", `[["plain"]]`)
	w.post("/decide/sql", b.owner.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "id", "attributes.a.b": "c"}}).
		refused(http.StatusBadRequest, "BAD_REQUEST", "inside an attribute")
}

func TestDecideABatchTakesAFixedNumberOfQueries(t *testing.T) {
	testkit.Slow(t)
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
	trips := w.DB.Trips() - before
	allowed := strings.Count(string(r.body), `"allow":true`)
	if trips != 7 || allowed != 2500 {
		t.Errorf("%d queries allowed %d", trips, allowed)
	}
}

func TestCacheAWarmCheckOnAResourceMakesNoQuery(t *testing.T) {
	testkit.Slow(t)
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

func TestListsAgreeWithDecideOnNumberKeysConflictsAndTheWholeInput(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `pack:
  owner_role: owner
  roles: {owner: {permissions: ["*"]}, clerk: {}}
  resources: {document: {levels: [{name: reader, actions: [docs.read]}]}}
open: {42: true}
`, "app.rego", `package app
is_role(in_, role) if in_.subject.role == role
limit := 1 if is_role(input, "clerk")
limit := 2 if object.get(input, ["subject", "role"], "") == "clerk"
restricted if limit > 5
allow if { input.action in {"docs.read", "orders.read"}; is_role(input, "clerk"); data.open[input.resource.attributes.project] }
allow if { input.action == "orders.update"; not restricted; not input.resource.attributes.project == 0 }
`)))
	b := w.business()
	clerk := client.Bearer(b.member("clerk").token)
	postern := client.Client{URL: "http://" + w.HTTPAddr, Timeout: w.client.Timeout}
	b.register(object{"type": "document", "id": "1", "attributes": object{"project": 42}}, object{"type": "document", "id": "2", "attributes": object{"project": 7}}, object{"type": "document", "id": "3"})
	db := w.sql()
	columns := client.Columns{"id": "id", "attributes.project": "project"}
	for action, kind := range map[string]string{"docs.read": "document", "orders.read": "order"} {
		where := postern.SQL(t.Context(), clerk, client.SQLQuery{Action: action, Type: kind, Columns: columns})
		got := pgtest.Column[int](db, "select id from (values (1, 42), (2, 7), (3, 42), (4, null)) rows (id, project) where "+where.SQL, where.Args...)
		if !slices.Equal(got, []int{1, 3}) {
			t.Errorf("%s selects %v: %+v", action, got, where)
		}
	}
	if page := postern.Resources(t.Context(), clerk, client.ResourcesQuery{Action: "docs.read", Type: "document"}); len(page.Items) != 1 || page.Items[0].ID != "1" {
		t.Errorf("the documents are %+v", page)
	}
	single := postern.Decide(t.Context(), clerk, client.Check{Action: "orders.update"})
	where := postern.SQL(t.Context(), clerk, client.SQLQuery{Action: "orders.update", Type: "order", Columns: columns})
	if single.Status != http.StatusServiceUnavailable || where.Status != single.Status || where.SQL != "FALSE" {
		t.Errorf("under a conflict, one decision is %+v, and the condition %+v", single, where)
	}
}
