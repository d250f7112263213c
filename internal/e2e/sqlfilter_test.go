package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestSQLFilterJoinsTheAppsOwnQuery(t *testing.T) {
	t.Parallel()
	files := builtIn("accounting")
	files[3] += "\nallow if {input.action == \"documents.void\"; regex.match(\"^a\", input.resource.attributes.kind)}\n"
	w := newWorld(t, withPack(writePack(t, files...)))
	b := w.business()
	db := w.sql()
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
	testkit.Slow(t)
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
	testkit.Slow(t)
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
