package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

// matrixRow gives, for actions separated by spaces, a letter for each role: y for yes, a for adjustments only, - for no.
type matrixRow struct{ actions, cells string }

var matrices = []struct {
	pack, plan string
	roles      []string
	rows       []matrixRow
}{
	{"bookkeeping", "", []string{"admin", "manager", "bookkeeper", "accountant", "consultant", "viewer"}, []matrixRow{
		{"accounts.read transactions.read contacts.read products.read invoices.read reports.read", "yyyyyy"},
		{"bills.read reconciliations.read reconciliations.create reconciliations.update reconciliations.delete", "yyyy--"},
		{"transactions.create transactions.update", "yyya--"},
		{"contacts.create contacts.update invoices.create invoices.update bills.create bills.update", "yyy---"},
		{"accounts.update", "yy-a--"},
		{"accounts.create products.create products.update", "yy----"},
		{"accounts.delete transactions.delete contacts.delete products.delete invoices.delete bills.delete reports.delete", "yy----"},
		{"reports.export", "yy-y--"},
		{"postern.members.read", "yy----"},
		{"settings.read settings.update billing.read billing.update postern.keyring.manage", "y-----"},
		{"postern.members.invite postern.members.update postern.members.remove postern.members.override", "y-----"},
		{"postern.keyring.use postern.activity.read postern.activity.write", "yyyyyy"},
	}},
	{"cards", "enterprise", []string{"owner", "admin", "member"}, []matrixRow{
		{"cards.list", "yyy"},
		{"cards.read cards.update", "yy-"},
		{"cards.create postern.resources.register postern.grants.manage", "yy-"},
		{"postern.members.read postern.members.invite postern.members.update postern.members.remove", "yy-"},
		{"billing.read billing.update postern.business.transfer", "y--"},
		{"postern.keyring.use postern.activity.read postern.activity.write", "yyy"},
	}},
}

// The shape that all packs' routes have.
var callsByVerb = map[string][]string{
	"read": {"GET /api/%", "GET /api/%/1"}, "create": {"POST /api/%"}, "update": {"PUT /api/%/1", "PATCH /api/%/1"},
	"delete": {"DELETE /api/%/1"}, "export": {"GET /api/%/1/export"},
}

// callsFor lists the requests that need an action. The list of cards has an action of its own, so that the app can filter it.
func callsFor(action string) []string {
	switch action {
	case "cards.list":
		return []string{"GET /api/%"}
	case "cards.read":
		return []string{"GET /api/%/1"}
	}
	_, verb, _ := strings.Cut(action, ".")
	return callsByVerb[verb]
}

func TestPackMatricesHold(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	code := map[bool]string{true: "ALLOWED", false: "FORBIDDEN"}
	for _, m := range matrices {
		t.Run(m.pack, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, withPack(m.pack))
			b := w.businessOn(m.plan)
			envoy := w.transports()[:1]
			if !slices.Equal(slices.Sorted(slices.Values(m.roles)), w.policy().Pack.RoleNames()) {
				t.Errorf("%s has the roles %v", m.pack, w.policy().Pack.RoleNames())
			}
			if w.policy().Pack.IsRegisteredType("card") {
				b.register(object{"type": "card", "id": "1"})
			}
			w.agree(envoy, testCase{name: "the status", probe: as("", "GET /api/status"), code: "ALLOWED"})
			for column, role := range m.roles {
				p := b.owner
				if column > 0 {
					p = b.member(role)
				}
				for _, row := range m.rows {
					cell := row.cells[column]
					for action := range strings.FieldsSeq(row.actions) {
						w.wantCode(p.token, action, code[cell == 'y'])
						w.post("/decide", p.token, object{"action": action, "resource": object{"attributes": object{"adjustment": true}}}).has("code", code[cell != '-'])
						noun, _, _ := strings.Cut(action, ".")
						for _, call := range callsFor(action) {
							w.agree(envoy, testCase{name: role + " " + action + " by " + call, probe: as(p.token, strings.Replace(call, "%", noun, 1)), code: code[cell == 'y']})
						}
					}
				}
			}
		})
	}
}
