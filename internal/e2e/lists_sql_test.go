package e2e

import (
	"net/http"
	"slices"
	"testing"

	"github.com/postern/postern/client"
	"github.com/postern/postern/internal/dev/pgtest"
)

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
	clerk, postern := client.Bearer(b.member("clerk").token), client.Client{URL: "http://" + w.HTTPAddr, Timeout: w.client.Timeout}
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
