//nolint:misspell // The misspellings are what is tested.
package lint_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

// officeData is a sound pack. A test's own lines go at its end, where they can add routes, keys of the pack, or data.
const officeData = `pack:
  owner_role: business_owner
  roles:
    business_owner: {permissions: ["*"]}
    accountant: {permissions: [charges.read, charges.update, "orders.*", docs.read]}
    clerk: {permissions: [orders.read, orders.update]}
  plans:
    free: {features: []}
    enterprise: {features: [team, exports]}
  resources:
    document:
      backend_attributes: [sealed]
      levels: [{name: read, actions: [docs.read]}, {name: write, actions: [docs.update]}]
  routes:
    - {match: "GET /orders", action: orders.read, resource: order}
    - {match: "PUT /orders/{id}", action: orders.update, resource: order}
    - {match: "DELETE /orders/{id}", action: orders.delete, resource: order}
    - {match: "PUT /charges/{id}", action: charges.update, resource: charge}
    - {match: "GET /docs/{id}", action: docs.read, resource: document}
    - {match: "GET /b/{business}/reports/{year}", action: reports.read}
`

var ownLine = strings.Count(officeData, "\n") + 1

func office(t *testing.T, data, rules string, more ...string) (*policy.Policy, error) {
	t.Helper()
	return load(t, append([]string{"data.yaml", officeData + data, "a.rego", "package app\n" + rules}, more...)...)
}

func routes(lines ...string) string { return "    - {" + strings.Join(lines, "}\n    - {") + "}\n" }

func denyIf(condition string) string { return `deny contains "no" if { ` + condition + " }\n" }

// A mistake gives one finding, with the words, on the first of the test's own lines unless it says another place.
type mistake struct{ data, rules, words, at string }

func (m mistake) want(t *testing.T, severity pack.Severity, more ...string) {
	t.Helper()
	p, err := office(t, m.data, m.rules, more...)
	found := pack.FaultsOf(err)
	all := found
	if err == nil {
		found = p.Findings.Of(severity)
		all = append(p.Findings.Of(pack.Error), p.Findings.Of(pack.Warning)...)
	}
	isAlone := len(all) == 1 && len(found) == 1
	if !isAlone || !strings.HasPrefix(found[0].String(), m.location()+": ") || !strings.Contains(found[0].Message, m.words) {
		t.Errorf("%s%s\nwant one %s at %s with %q, got:\n%v", m.data, m.rules, severity, m.location(), m.words, all)
	}
}

func (m mistake) location() string {
	switch {
	case m.at != "":
		return m.at
	case m.rules != "":
		return "a.rego:2"
	}
	return fmt.Sprint("data.yaml:", ownLine)
}

var withSlug = routes(`match: "GET /w/{workspace}/orders", action: orders.read`) + "  business: {backend_attributes: [slug]}"

func TestLintAMistakeInARouteIsAnError(t *testing.T) {
	t.Parallel()
	for route, words := range map[string]string{
		`match: "/api/admin/*", action: admin.all`:                                      "write {rest...}",
		`match: "/api/admin/**", action: admin.all`:                                     "write {rest...}",
		`match: "/api/admin/*path", action: admin.all`:                                  "write {rest...}",
		`match: "/api/admin*", action: admin.all`:                                       "write {rest...}",
		`match: "/api/*/export", action: admin.all`:                                     "{name} for one segment",
		`match: "/api/admin/(.*)", action: admin.all`:                                   "write {rest...}",
		`match: "/api/admin/[...slug]", action: admin.all`:                              "write {rest...}",
		`match: "/static/*", public: true`:                                              "write {rest...}",
		`match: "/api/users/:id/password", action: admin.all`:                           ":id is another router's syntax, and here matches only itself: write {id} [route-syntax]",
		`match: "/api/users/<int:pk>", action: admin.all`:                               "write {pk}",
		`match: "/api/users/[userId]", action: admin.all`:                               "write {userId}",
		`match: "/api/users/$id", action: admin.all`:                                    "write {id}",
		`match: "/api/users/[0-9]+", action: admin.all`:                                 "write {name}",
		`match: "/api/export(.:format)", action: admin.all`:                             "each suffix",
		`match: "/api/(admin|root)", action: admin.all`:                                 "one route for each",
		`match: "GET /api/a, POST /api/b", action: admin.all`:                           "one route for each path",
		`match: "GET|POST /api/admin", action: admin.all`:                               "a route has one method",
		`match: "ANY /api/admin", action: admin.all`:                                    "leave it out",
		`match: "* /api/admin", action: admin.all`:                                      "leave it out",
		`match: "DELTE /api/admin", action: admin.all`:                                  "did you mean DELETE?",
		`match: "UPDATE /api/admin", action: admin.all`:                                 "did you mean PUT or PATCH?",
		`match: "DELETE /b/{businessId}/orders/{id}", action: orders.delete`:            "call it {business} [business-param]",
		`match: "DELETE /b/{workspace}/orders/{id}", action: orders.delete`:             "{workspace} seems to name the business",
		`match: "GET /{tenant_id}/orders/all", action: orders.read`:                     "{tenant_id} seems",
		`match: "GET /x/{Business}/orders", action: orders.read`:                        "{Business} seems",
		`match: "GET /x/{buisness}/orders", action: orders.read`:                        "{buisness} seems",
		`match: "GET /b/{bid}/orders", action: orders.read`:                             "{bid} seems",
		`match: "GET /businesses/{id}/orders", action: orders.read`:                     "{id} seems to name the business",
		`match: "GET /orgs/{o}/orders", action: orders.read`:                            "{o} seems",
		`match: "GET /docs/{uuid}/export", action: docs.read, resource: document`:       "call the parameter that names the document {id}, not {uuid} [resource-id]",
		`match: "GET /docs/{x}/export", action: docs.read, resource: document`:          "not {x}",
		`match: "GET /d/{pk}/export", action: docs.read, resource: document`:            "not {pk}",
		`match: "GET /print/{docId}", action: docs.read, resource: document`:            "not {docId}",
		`match: "GET /docs/{ID}/export", action: docs.read, resource: document`:         "not {ID}",
		`match: "GET /folders/{id}/docs", action: docs.read, resource: document`:        "{id} seems to name one of the folders",
		`match: "GET /docs/{doc}/comments/{id}", action: docs.read, resource: document`: "call {doc} {id} instead",
		`match: "GET /c/{companyId}/orders", action: orders.read`:                       "{companyId} seems",
		`match: "GET /v2/b/{bid}/orders", action: orders.read`:                          "{bid} seems",
		`match: "GET /docs/{id}/preview", action: docs.read`:                            "write `resource: document`",
		`match: "GET /docs/{id}/preview", action: previews.make`:                        "write `resource: document`",
		`match: "GET /docs/{docId}/preview", action: docs.read`:                         "and call the parameter {id}",
		`match: "GET /docs/{id}/preview", action: docs.read, resource: documents`:       "did you mean document?",
		`match: "GET /docs/{id}/preview", action: docs.read, resource: Document`:        "did you mean document?",
		`match: "GET /docs/{id}/preview", action: docs.read, resource: doc`:             "did you mean document?",
		`match: "GET /docs/{id}/preview", action: docs.read, resource: file`:            "write `resource: document`",
		`match: "PATCH /charges/{id}", action: charge.update, resource: charge`:         "did you mean charges.update?",
		`match: "PATCH /charges/{id}", action: charges.updaet, resource: charge`:        "did you mean charges.update?",
		`match: "PATCH /charges/{id}", action: "update:charges", resource: charge`:      "did you mean charges.update?",
		`match: "PATCH /charges/{id}", action: "charges.read,charges.update"`:           "list each by itself",
		`match: "GET /docs/{did}/preview", action: docs.read`:                           "{did} seems to name a document",
		`match: "GET /x/{version}/t/{tenantId}", action: orders.read`:                   "{tenantId} seems",
		`match: "POST /orders/{id}/ship", action: order.ship, resource: order`:          "did you mean orders.ship?",
		`match: "GET /members", action: postern.members.read, ignore: [resource-ids]`:   "did you mean resource-id?",
	} {
		t.Run(route, func(t *testing.T) {
			t.Parallel()
			mistake{data: routes(route), words: words}.want(t, pack.Error)
		})
	}
	here := fmt.Sprint("data.yaml:", ownLine)
	for _, m := range []mistake{
		{routes(`match: "GET /w/{workspace}/orders", action: orders.read`), `allow if input.request.params.workspace == input.business.id`, "{workspace} seems", here},
		{data: "sealed: {42: true}", rules: denyIf(`object.get(data.sealed, input.context.project, false)`), words: "the keys of the data are strings"},
		{data: "sealed: {42: true}", rules: denyIf(`sealed[input.context.project]`) + "sealed := data.sealed", words: "the keys of the data are strings"},
		{withSlug, denyIf(`input.request.params.workspace != input.business.attributes.slug`), "a.rego:2 lets any {workspace} pass", here},
		{withSlug, denyIf(`input.request.params.workspace == input.business.id`), "lets any {workspace} pass", here},
		{withSlug, denyIf(`input.request.params.workspace != input.subject.claims.workspace`), "lets any {workspace} pass", here},
		{withSlug, denyIf(`input.request.path[1] != input.business.attributes.slug`), "lets any {workspace} pass", here},
		{withSlug, denyIf(`input.context.strict; input.request.params.workspace != input.business.id`), "lets any {workspace} pass", here},
		{routes(`match: "POST /orders/{orderId}/ship", action: orders.update, resource: order`), denyIf(`input.resource.id == "7"`), "call {orderId} {id}", here},
		{routes(`match: "GET /docs/{doc}/comments/{id}", action: docs.read, resource: comment`), denyIf(`input.resource.type == "document"; input.resource.attributes.sealed`), "{doc} is not looked up", here},
		{routes(`match: "GET /sums/{yaer}", action: reports.read`), denyIf(`input.request.params.year == "2020"`), "it has {yaer}", here},
		{routes(`match: "GET /charges", action: charges.read, resource: chrage`), denyIf(`input.resource.type == "charge"`), "did you mean charge?", here},
	} {
		t.Run(m.words, func(t *testing.T) {
			t.Parallel()
			m.want(t, pack.Error)
		})
	}
}

func TestLintATestThatCannotHoldIsAnError(t *testing.T) {
	t.Parallel()
	for condition, words := range map[string]string{
		`input.subject.role == "acountant"`:                                    `there is no role "acountant": did you mean accountant? [misspelt-name]`,
		`input.subject.role != "owner"`:                                        "did you mean business_owner?",
		`input.subject.role == "Clerk"`:                                        "did you mean clerk?",
		`not input.subject.role in {"business_owner", "clrek"}`:                "did you mean clerk?",
		`{"clrek": 1}[input.subject.role]`:                                     "did you mean clerk?",
		`object.get(input, ["subject", "role"], "") == "clrek"`:                "did you mean clerk?",
		`s := input.subject; r := s.role; r == "clrek"`:                        "did you mean clerk?",
		`[input.subject.role, input.action] == ["clrek", "orders.read"]`:       "did you mean clerk?",
		`input.subject.role == "*"`:                                            `there is no role "*"`,
		`input.subject.role == ""`:                                             "write `not input.subject.role`",
		`not input.subject.email != ""`:                                        "write `not input.subject.email`",
		`input.action == "charge.update"`:                                      "did you mean charges.update?",
		`input.action == "charges.udpate"`:                                     "did you mean charges.update?",
		`input.action == "charges:update"`:                                     "did you mean charges.update?",
		`input.action == "charges_update"`:                                     "did you mean charges.update?",
		`input.action == "Charges.Update"`:                                     "did you mean charges.update?",
		`input.action == "order.refund"`:                                       "did you mean orders.refund?",
		`input.action == "postern.member.invite"`:                              "did you mean postern.members.invite?",
		`input.action == "postern.members.delete"`:                             "did you mean postern.members.remove?",
		`input.action == "postern.members.remvoe"`:                             "did you mean postern.members.remove?",
		`input.action == "postern.groups.delete"`:                              "choose from postern.groups.create, postern.groups.manage [",
		`to_number(input.request.query.limit) > 100`:                           "input.request.query.limit is a list, on which to_number fails",
		`to_number(object.get(input.request.query, "limit", 0)) > 100`:         "on which to_number fails",
		`input.subject.id == "auth0|123"`:                                      "did you mean input.subject.auth0_id?",
		`not input.subject.id in {"google-oauth2|123"}`:                        "did you mean input.subject.auth0_id?",
		`input.resource.owner == "auth0|123"`:                                  "is a user's UUID",
		`input.resource.owner == input.subject.email`:                          "compare it with input.subject.id",
		`input.subject.auth0_id != input.resource.owner`:                       "never input.subject.auth0_id",
		`input.action == "orders.*"`:                                           `write startswith(input.action, "orders.") [never-matches]`,
		`input.action in {"orders.*", "charges.update"}`:                       "a rule knows no wildcards",
		`startswith(input.action, "order.")`:                                   `did you mean "orders."?`,
		`startswith(input.action, "orders.*")`:                                 "leave out the *",
		`startswith(input.action, "postern.member.")`:                          `did you mean "postern.members."?`,
		`endswith(input.action, ".delte")`:                                     `did you mean ".delete"?`,
		`glob.match("order.*", [], input.action)`:                              `did you mean "orders."?`,
		`"orders.raed" in input.subject.granted`:                               "did you mean orders.read?",
		`not "orders.raed" in data.pack.roles[input.subject.role].permissions`: "did you mean orders.read?",
		`input.business.plan == "enterprize"`:                                  "did you mean enterprise?",
		`input.business.plan < "enterprise"`:                                   "by the alphabet",
		`input.resource.level == "wirte"`:                                      "did you mean write?",
		`input.resource.level < "write"`:                                       "by the alphabet",
		`input.resource.type == "documents"`:                                   "did you mean document?",
		`not "export" in data.pack.plans[input.business.plan].features`:        "did you mean exports?",
		`input.subject.type == "apikey"`:                                       "did you mean api_key?",
		`input.subject.type == "service"`:                                      "choose from user, api_key, anonymous",
		`time.weekday(time.now_ns()) == "saturday"`:                            "did you mean Saturday?",
		`input.request.method == "put"`:                                        "did you mean PUT?",
		`input.request.method in {"PUT", "DELET"}`:                             "did you mean DELETE?",
		`lower(input.request.method) == "PUT"`:                                 `write "put"`,
		`input.request.params.order_id == "7"`:                                 "no route has the parameter {order_id}",
		`input.request.query.all == "true"`:                                    `is a list, and is compared with a string: write "true" in input.request.query.all`,
		`input.request.query.all != "true"`:                                    "is a list",
		`input.request.query.limit[0] > 100`:                                   "to_number",
		`true in input.request.query.all`:                                      `write "true"`,
		`input.request.params.id > 100`:                                        "is a string, and is compared with a number",
		`input.request.params.id in {"6", 7}`:                                  "is a string, and is compared with a number",
		`input.request.headers["x-debug"] == true`:                             `write "true"`,
		`input.request.headers["x-reason"] == null`:                            "a missing value is undefined",
		`input.request.headers.authorization == "x"`:                           "never sees the header authorization",
		`not input.request.headers.cookie`:                                     "never sees the header cookie",
		`input.request.headers["x-postern-role"] == "clerk"`:                   "never sees the header x-postern-role",
		`object.get(input.request.headers, "X-Debug", "") == "1"`:              `write "x-debug"`,
		`"X-Debug" in object.keys(input.request.headers)`:                      `write "x-debug"`,
		`input.subject.role == "clerk"; input.subject.role == "accountant"`:    "write `input.subject.role in {\"clerk\", \"accountant\"}`",
		`"clerk" in input.subject.role`:                                        "is a string, and has no members",
		`input.subject.role in "clerk"`:                                        "needs a set or a list",
		`input.subject.role in data.pack.roles`:                                "which is an object",
		`input.request.query.owner != input.subject.id`:                        "input.request.query.owner is a list, and is compared with input.subject.id, which is a string",
		`time.now_ns() > "2030-01-01"`:                                         "is a number, and is compared with a string",
		`trim_space(input.subject.role) == "clrek"`:                            "did you mean clerk?",
		`[noun, _] := split(input.action, "."); noun == "order"`:               "did you mean orders?",
		`input.request.host == "https://app.example.com"`:                      "has no scheme",
		`not "read:a write:a" in input.subject.scopes`:                         "no scope has a space",
		`input.request.path[0] == "/orders"`:                                   "without slashes",
		`input.action in data.pack.roles.clrek.permissions`:                    "did you mean clerk?",
		`input.action in data.pack.roles[input.subject.role].permisions`:       "did you mean permissions?",
		`data.pack.roles[object.get(input.subject, "role", "clrek")]`:          "did you mean clerk?",
		`data.pack.plans.fre`:                                                  "did you mean free?",
		`object.get(input.subject, "rol", "") == "clerk"`:                      "there is no input.subject.rol: did you mean role?",
		`object.get(input, ["resource", "atributes", "x"], false)`:             "did you mean attributes?",
		`object.get(input, "subject.role", "") == "clerk"`:                     `write a path as a list, ["subject", "role"]`,
		`object.get(object.get(input, "subject", {}), "rol", "") == "x"`:       "did you mean role?",
		`input.action == "docs.read"; input.resource.attributes.saeled`:        "`resources.document.backend_attributes` has \"sealed\"",
	} {
		t.Run(condition, func(t *testing.T) {
			t.Parallel()
			mistake{rules: denyIf(condition), words: words}.want(t, pack.Error)
		})
	}
}

func TestLintANameIsFollowedToWhereItIsWritten(t *testing.T) {
	t.Parallel()
	inData := fmt.Sprint("data.yaml:", ownLine+1)
	for _, m := range []mistake{
		{"", denyIf(`input.subject.role in barred`) + "barred := {\n\"clrek\"}", "did you mean clerk?", "a.rego:4"},
		{"", denyIf(`has_role(input, "clrek")`) + "has_role(question, role) if question.subject.role == role", "did you mean clerk?", ""},
		{"", denyIf(`role == "clrek"`) + "role := input.subject.role", "did you mean clerk?", ""},
		{"", denyIf(`rank(input.subject.role) < 2`) + "rank(\"clrek\") := 1\nrank(\"accountant\") := 2", "did you mean clerk?", "a.rego:3"},
		{"", denyIf(`limit[input.subject.role] < 2`) + "limit.clrek := 1", "did you mean clerk?", "a.rego:3"},
		{"", denyIf(`field(["subject", "rol"]) == "clerk"`) + `field(path) := object.get(input, path, "")`, "did you mean role?", ""},
		{"barred:\n  - clrek", denyIf(`input.subject.role in data.barred`), "did you mean clerk?", inData},
		{"limits:\n  clrek: 5", denyIf(`input.context.amount > data.limits[input.subject.role]`), "did you mean clerk?", inData},
		{"rules:\n  - {role: clerk, action: orders.updte}", denyIf(`some r in data.rules; r.role == input.subject.role; r.action == input.action`), "did you mean orders.update?", inData},
		{"blocked:\n  - 42", denyIf(`input.resource.id in data.blocked`), "is compared with a number", inData},
		{`sealed: ["42", "43"]`, denyIf(`data.sealed[input.request.params.id]`), "a list is indexed by position", ""},
		{"locked: {orders.update: true, orders.delete: true}", denyIf(`input.action in data.locked`), "`in` on a map tests its values", ""},
		{"limits: {clerk: 5}", denyIf(`input.context.amount > data.limits.clrek`), `the data has no key "clrek" there: did you mean clerk?`, ""},
		{"  business: {backend_attributes: [legal_hold]}", denyIf(`input.business.attributes.legalHold`), "`business.backend_attributes` has \"legal_hold\"", ""},
	} {
		t.Run(m.rules, func(t *testing.T) {
			t.Parallel()
			m.want(t, pack.Error)
		})
	}
}

func TestLintARuleThatRefusesNothingIsAnError(t *testing.T) {
	t.Parallel()
	for rules, words := range map[string]string{
		`denied if input.context.frozen`:                                                      "nothing uses denied, so it refuses nothing",
		`violation contains "no" if input.context.frozen`:                                     "nothing uses violation",
		`deny_frozen contains "no" if input.context.frozen`:                                   "nothing uses deny_frozen",
		`forbidden := "frozen" if input.context.frozen`:                                       "nothing uses forbidden",
		`headers["x-reason"] := "frozen"`:                                                     "cannot set headers or a status",
		`status_code := 403 if input.context.frozen`:                                          "cannot set headers or a status",
		`allow_refunds if input.context.small`:                                                "did you mean allow?",
		"allow if is_owner\nis_owner contains true if input.context.owner":                    "is_owner is a set, so it always holds",
		denyIf("not owners") + "owners contains input.subject.id if input.context.owner":      "`not owners` never holds",
		"allow if owns\nowns[id] if some id in input.context.ids":                             "owns is an object, so it always holds",
		`allow := false if input.context.frozen`:                                              "takes nothing from a role",
		"allow := {\"allowed\": false} if input.context.frozen\nallow if input.context.small": "this one is an object",
	} {
		t.Run(rules, func(t *testing.T) {
			t.Parallel()
			mistake{rules: rules, words: words}.want(t, pack.Error)
		})
	}
	mistake{rules: "allow if data.lib.small", words: "`deny` counts only in `package app`", at: "lib.rego:3"}.
		want(t, pack.Error, "lib.rego", "package lib\nsmall if input.context.small\n"+denyIf("input.context.frozen"))
}

func TestLintAValueThatYAMLChangesIsAnError(t *testing.T) {
	t.Parallel()
	for data, words := range map[string]string{
		"codes: [0100]":                `YAML reads 0100 as 64: write "0100" for the string [yaml-value]`,
		"codes: [0800]":                "YAML reads 0800 as 800",
		"limits: {007: a}":             "YAML reads 007 as 7",
		"phone: +4420794600":           "as 4420794600",
		"commits: [a1b2c3, 12e45]":     "YAML reads 12e45",
		"id: 123456789012345678901234": "123456789012345678901234",
	} {
		t.Run(data, func(t *testing.T) {
			t.Parallel()
			key, _, _ := strings.Cut(data, ":")
			mistake{data, denyIf("data." + key), words, fmt.Sprint("data.yaml:", ownLine)}.want(t, pack.Error)
			mistake{data: data, words: words}.want(t, pack.Warning) // No rule reads it.
		})
	}
	mistake{"codes: &codes [0100]\nbarred: *codes", denyIf("data.barred"), "YAML reads 0100", fmt.Sprint("data.yaml:", ownLine)}.want(t, pack.Error)
	mistake{data: "business: {backend_attributes: [a]}", words: "indented under `pack:`"}.want(t, pack.Error)
}

func TestLintAMisspeltNameInTheDataIsAnError(t *testing.T) {
	t.Parallel()
	for _, row := range [][3]string{
		{"[orders.read,", "[orders.raed,", "data.yaml:6: the pack has both orders.raed and orders.read"},
		{`"orders.*"`, `"order.*"`, "data.yaml:5: order.* covers no action that the pack names: did you mean orders.*?"},
		{"[team,", "[taem,", "data.yaml:9: plan enterprise: nothing asks for the feature \"taem\": did you mean team?"},
		{"    document:", "    documnet:", "did you mean documnet?"},
		{"clerk: {", `clerk: {activity: ["*", -members], `, "data.yaml:6: role clerk: activity leaves out \"members\": did you mean member?"},
	} {
		t.Run(row[1], func(t *testing.T) {
			t.Parallel()
			p := testkit.Must(load(t, "data.yaml", strings.Replace(officeData, row[0], row[1], 1)))
			testkit.WantError(t, p.Findings.Err(), row[2])
		})
	}
}

func TestLintWhatMayBeMeantIsAWarning(t *testing.T) {
	t.Parallel()
	for _, m := range []mistake{
		{rules: denyIf(`input.subject.role == "auditor"`), words: `there is no role "auditor": choose from accountant, business_owner, clerk [unknown-name]`},
		{rules: `allow if input.action == "orders.refund"`, words: "list it under `actions:`"},
		{rules: `allow if input.action == "carts.checkout"`, words: "list it under `actions:`"},
		{rules: denyIf(`startswith(input.action, "payroll.")`), words: "no action of the pack begins with"},
		{rules: denyIf(`regex.match("^payroll", input.action)`), words: "no action of the pack matches"},
		{rules: denyIf(`input.business.plan == "trial"`), words: `there is no plan "trial"`},
		{rules: denyIf(`input.resource.type == "vehicle"`), words: `there is no resource type "vehicle"`},
		{rules: `frozen if input.context.frozen`, words: "neither `allow` nor `deny` uses frozen"},
		{rules: `default allow := true`, words: "gives every member and key every action"},
		{rules: denyIf(`input.resource.attributes.legal_hold`), words: "a document's attribute \"legal_hold\", which members can store: list it under `resources.document.backend_attributes`"},
		{rules: denyIf(`input.action == "docs.update"; held`) + `held if object.get(input.resource.attributes, "legal_hold", false)`, words: "legal_hold", at: "a.rego:3"},
		{rules: denyIf(`input.business.attributes.closed`), words: "list it under `business.backend_attributes` [member-attribute]"},
		{data: "config: {a: 1}", rules: denyIf(`data.config.maintenance`), words: `the data has no key "maintenance"`},
		{data: routes(`match: "GET /companies/{companyId}/orders", action: orders.read`, `match: "GET /companies", action: companies.read`), words: "seems to name the business"},
		{data: routes(`match: "GET /s/{shop}/orders", action: orders.read`), words: "seems to name the business"},
		{data: routes(`match: "GET /docs/{doc}/comments/{id}", action: docs.read, resource: comment`), words: "{doc} is not looked up"},
		{data: routes(`match: "GET /files/{key}", action: docs.read`), words: "{key} seems to name a document"},
		{rules: denyIf(`not input.context.country in {"FR"}`), words: "where input.context.country is missing"},
		{rules: denyIf(`input.action == "orders.update"; not input.context.amount <= 100`), words: "in spite of the `not`"},
		{rules: denyIf(`not is_number(input.context.amount)`), words: "in spite of the `not`"},
		{data: routes(`match: "GET /admin", public: true`), rules: denyIf(`input.request.path[0] == "admin"; not input.subject.role in {"clerk"}`), words: "where input.subject.role is missing"},
		{data: routes(`match: "BREW /coffee", action: orders.read`), words: "BREW is not a method"},
		{data: "open: no", words: "rules see no as a string"},
		{rules: denyIf(`input.context.amount > "1000"`), words: "write it as a number"},
		{rules: denyIf(`input.context.ammount > 9; input.context.amount > 1; input.context.amount < 99`), words: `both "ammount" and "amount"`},
		{rules: denyIf(`input.request.path[0] == "order"`), words: "did you mean orders?"},
		{data: routes(`match: "GET /ordres/{id}/pdf", action: orders.read`), words: "other routes have orders where this one has ordres"},
		{data: routes(`match: "GET /admin/{rest}", action: admin.all`), words: "{rest} is one segment"},
		{data: "rotues: []", words: "did you mean routes"},
		{rules: denyIf(`input.action == "orders.remove"`), words: "did you mean orders.delete?"},
		{data: "  actions: [cards.activate]", rules: denyIf(`input.action == "cards.deactivate"`), words: `"cards.deactivate". If it is right`},
		{data: "sealed: [42, 43]", rules: denyIf(`data.sealed[input.context.project]`), words: "a list is indexed by position"},
		{data: "sealed: [42, 43]", rules: denyIf(`not data.sealed[input.context.project]`), words: "a list is indexed by position"},
		{data: "sealed: {a: true, b: true}", rules: denyIf(`input.context.project in data.sealed`), words: "`in` on a map tests its values"},
		{data: "min_version: 1.10", words: "YAML reads 1.10 as 1.1"},
		{data: "clients: [1.10]", rules: denyIf(`input.context.client in data.clients`), words: "YAML reads 1.10 as 1.1", at: fmt.Sprint("data.yaml:", ownLine)},
		{rules: `allow := true`, words: "an `allow` with no condition"},
		{rules: denyIf(`input.request.method == "GET"; input.action == "orders.read"`), words: "refuses GET and not HEAD"},
		{rules: denyIf(`reads`) + `reads if lower(input.request.method) in {"get", "put"}`, words: "refuses GET and not HEAD", at: "a.rego:3"},
		{rules: denyIf(`input.resource.type == "order"; input.resource.owner != input.subject.id`), words: "never has input.resource.owner"},
		{rules: denyIf(`input.resource.level == "read"; input.resource.type == "order"`), words: "never has input.resource.level"},
		{rules: `deny contains input.context.why if input.context.frozen`, words: "where input.context.why is missing"},
		{rules: `deny contains sprintf("not %s", [input.subject.email]) if input.context.frozen`, words: "where input.subject.email is missing"},
		{rules: `deny contains why if { input.context.frozen; why := sprintf("by %v", [input.context.by]) }`, words: "where input.context.by is missing"},
		{rules: `deny contains sprintf("from %v", [input.context.country]) if not input.context.country == "SE"`, words: "where input.context.country is missing"},
	} {
		t.Run(m.words, func(t *testing.T) {
			t.Parallel()
			m.want(t, pack.Warning)
		})
	}
	for _, rule := range []string{denyIf("input.context.frozen"), "allow if input.context.small"} {
		t.Run(rule, func(t *testing.T) {
			t.Parallel()
			mistake{words: "decisions do not load a _test.rego file", at: "a_test.rego:2"}.want(t, pack.Warning, "a_test.rego", "package app\n"+rule)
		})
	}
}

func TestLintADataFileThatIsNotReadIsAWarning(t *testing.T) {
	t.Parallel()
	for _, row := range []struct {
		file, text string
		findings   int
	}{
		{"routes.yaml", "routes: []", 1},
		{"roles.json", "{}", 1},
		{"openapi.yml", "# postern ignore:unread-file\nopenapi: 3.1.0", 0},
		{"data.yaml", smallData, 0},
		{"input.json", "{}", 0},
		{"kustomization.yaml", "resources: []", 0},
		{".routes.yaml", "routes: []", 0},
	} {
		t.Run(row.file, func(t *testing.T) {
			t.Parallel()
			directory := t.TempDir()
			if err := os.WriteFile(filepath.Join(directory, row.file), []byte(row.text), 0o600); err != nil {
				t.Fatal(err)
			}
			if found := policy.UnreadFiles(directory); len(found.Of(pack.Warning)) != row.findings || found.Err() != nil {
				t.Errorf("%s: want %d warnings, got %v", row.file, row.findings, found)
			}
		})
	}
}

func TestLintANounWithoutItsWildcardIsAWarning(t *testing.T) {
	t.Parallel()
	p := testkit.Must(load(t, "data.yaml", strings.Replace(officeData, `"orders.*"`, "orders", 1)))
	testkit.WantError(t, p.Findings.Of(pack.Warning), "orders is one action, and covers no other: did you mean orders.*?")
}

func TestLintAnAuthorCanSilenceOneFindingAtItsPlace(t *testing.T) {
	t.Parallel()
	const tenants = `match: "GET /tenants/{tenant}/rent", action: orders.read`
	slip := strings.TrimSpace(denyIf(`input.subject.role == "clerks"`))
	for _, row := range []struct {
		data, rules string
		left        int
	}{
		{"    - {" + tenants + "} # postern ignore:business-param", "", 0},
		{"    # postern ignore:resource-id, business-param\n    # They rent flats.\n" + routes(tenants), "", 0},
		{routes(tenants + ", ignore: [business-param]"), "", 0},
		{routes(tenants + ", ignore: [resource-id]"), "", 1},
		{"    # postern ignore:business-param\n" + routes(`match: "GET /rent", action: orders.read`, tenants), "", 1},
		{"mode: 0644 # postern ignore:yaml-value\ncode: 0100", "", 1},
		{"", slip + " # postern ignore:misspelt-name", 0},
		{"", "# postern ignore:misspelt-name\n" + slip, 0},
		{"", slip + " # postern ignore:misspelt-name\n" + slip, 1},
		{"", slip + " # postern ignore:unknown-name", 1},
		{"barred: [clerks]", "# postern ignore:misspelt-name\n" + denyIf("input.subject.role in data.barred"), 0},
	} {
		t.Run(row.data+row.rules, func(t *testing.T) {
			t.Parallel()
			p := testkit.Must(office(t, row.data, row.rules))
			if len(p.Findings) != row.left || row.left == 0 && guardsBusiness(p) {
				t.Errorf("%s%s\nwant %d findings, got %v", row.data, row.rules, row.left, p.Findings)
			}
		})
	}
}
