package lint_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

func wantNoFindings(t *testing.T, what string, p *policy.Policy, err error) {
	t.Helper()
	if err != nil {
		t.Errorf("%s\ndoes not load: %v", what, err)
	} else if len(p.Findings) > 0 {
		t.Errorf("%s\nhas findings: %v", what, p.Findings)
	}
}

func TestLintTheBuiltInPacksHaveNoFindings(t *testing.T) {
	t.Parallel()
	for _, name := range append(policy.BuiltIn(), "../../../../policies/examples/todo") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, err := policy.Load(t.Context(), name, roomy)
			wantNoFindings(t, name, p, err)
		})
	}
}

func TestLintRightRoutesHaveNoFindings(t *testing.T) {
	t.Parallel()
	for _, route := range []string{
		`match: "POST /docs/new/{kind}", action: docs.create, resource: document`,
		`match: "POST /docs/{kind}", action: docs.create, resource: document`,
		`match: "GET /folders/{folderId}/docs", action: docs.list, resource: document`,
		`match: "GET /users/{uuid}/docs", action: docs.list, resource: document`,
		`match: "GET /projects/{id}/docs", action: docs.list`,
		`match: "GET /folders/{folderId}/docs/{id}", action: docs.read, resource: document`,
		`match: "POST /docs/{id}/copy/{targetDoc}", action: docs.read, resource: document`,
		`match: "GET /docs/{id}/versions/{number}", action: docs.read, resource: document`,
		`match: "GET /docs/{docId}/comments/{id}", action: comments.read, resource: comment`,
		`match: "GET /docs/{docId}/children/{id}", action: docs.read, resource: document`,
		`match: "GET /docs/{docId}/subdocs/{id}", action: docs.read, resource: document`,
		`match: "GET /b/{business}/docs/{id}", action: docs.read, resource: document`,
		`match: "GET /doctors/{id}", action: doctors.read`,
		`match: "GET /help/docs/{slug}", public: true`,
		`match: "GET /orders/{orderId}/lines", action: orders.read, resource: order`,
		`match: "GET /properties/{id}/tenants/{tenantId}", action: properties.read`,
		`match: "GET /b/{business}/workspaces/{workspace}", action: workspaces.read`,
		`match: "POST /join/{businessId}", signed_in: true`,
		`match: "GET /accounts/{accountId}/lines", action: accounts.read, resource: account`,
		`match: "GET /{lang}/about/us", action: orders.read`,
		`match: "POST /v1/orders:batchGet", action: orders.read`,
		`match: "GET /odata/$metadata", action: orders.read`,
		`match: "GET /users/@me", action: orders.read`,
		`match: "GET /.well-known/security.txt", public: true`,
		`match: "GET /café/c++/a%2Ab/%3Aid", action: orders.read`,
		`match: "GET /{$}", public: true`,
		`match: "PROPFIND /dav/{rest...}", action: orders.read`,
		`match: "GET /chargers/{id}", action: chargers.read, resource: charger`,
		`match: "POST /orders/{id}/unread", action: orders.unread, resource: order`,
		`match: "POST /orders/{id}/ready", action: orders.ready, resource: order`,
	} {
		t.Run(route, func(t *testing.T) {
			t.Parallel()
			p, err := office(t, routes(route), "")
			wantNoFindings(t, route, p, err)
		})
	}
}

func TestLintRightRulesHaveNoFindings(t *testing.T) {
	t.Parallel()
	for _, row := range [][2]string{
		{"", "day := 86400"},
		{"", denyIf(`not "*" in data.pack.roles[role].permissions`) + `role := object.get(input.subject, "role", "none")`},
		{"", denyIf(`verb == "write"`) + `verb := "read" if input.request.method == "GET" else := "write"`},
		{"", denyIf(`verb(input.request.method) == "write"`) + `verb(method) := "read" if method == "GET" else := "write"`},
		{"", "import future.keywords.not\n" + denyIf(`not input.subject.email != ""`)},
		{"", "import future.keywords.not\n" + denyIf(`not input.context.country in {"FR"}`)},
		{"", denyIf(`not object.get(input.context, "country", "") in {"FR"}`)},
		{"", denyIf(`input.context.country; not input.context.country in {"FR"}`)},
		{"", denyIf(`not input.context.country == "FR"`)},
		{routes(`match: "GET /status", public: true`), denyIf(`input.action == "orders.update"; not input.subject.role in {"clerk"}`)},
		{"", denyIf(`not has_email(input.subject)`) + `has_email(subject) if subject.email != ""`},
		{"", denyIf(`object.get(input.subject, "role", "none") == "none"`)},
		{"tiers: [10, 20]\nopen: [true, false]", denyIf(`input.context.amount > data.tiers[input.context.tier]; data.open[input.context.day]`)},
		{"heads: {sales: clerk}", denyIf(`input.subject.role in data.heads; input.context.role in data.heads`)},
		{"rates: [0.50, 2.0, 1.25]", denyIf(`input.context.rate in data.rates`)},
		{"", denyIf(`count(late) > 0; late[input.context.id]; not late["a"]; "b" in late`) + "late contains id if some id in input.context.ids"},
		{"", denyIf(`some limit in input.request.query.limit; to_number(limit) > to_number(input.request.query.max[0])`)},
		{"", denyIf(`input.request.method in {"GET", "HEAD"}`)},
		{"", denyIf(`input.request.method == "GET"`) + denyIf(`input.request.method == "HEAD"`)},
		{"", denyIf(`input.request.method != "GET"`) + denyIf("not reads") + `reads if input.request.method == "GET"` + "\nallow if reads"},
		{routes(`match: "HEAD /orders", action: orders.read`), denyIf(`input.request.method == "GET"; input.action == "orders.read"`)},
		{"", denyIf(`input.resource.type == "document"; input.resource.owner != input.subject.id; input.subject.auth0_id == "auth0|123"`)},
		{"", denyIf(`input.resource.type != "order"; input.resource.level == "read"`)},
		{"", denyIf(`input.subject.id in who`) + denyIf(`input.subject.auth0_id in who`) + `who := {"auth0|123"}`},
		{"", `deny contains sprintf("%s cannot pay %v", [input.subject.role, input.context.amount]) if input.context.amount > 5`},
		{"", `deny contains sprintf("%v", [input.context.amount]) if large` + "\nlarge if input.context.amount > 5"},
		{"", `deny contains why if { why := input.context.why; why != "" }`},
		{"", `deny contains why if some why in input.context.objections`},
		{"", `deny contains object.get(input.context, "why", "frozen") if input.context.frozen`},
		{"", `deny contains input.subject.email if { input.subject.type == "user"; input.context.frozen }`},
		{"", denyIf(`input.subject.groups[_] == "a"; input.subject.groups[_] == "b"; input.subject.role == "clerk"; not input.subject.role == "accountant"`)},
		{"", denyIf(`input.action == "orders.update"; reads with input.action as "orders.read"`) + `reads if input.action == "orders.read"`},
		{"", denyIf(`input.subject.role == "clerk"; senior(input.subject.role)`) + "senior(role) if role == \"accountant\"\nsenior(_) if input.context.acting"},
		{"", denyIf(`input.context.role in input.context.roles; input.request.params.year >= "2020"; input.subject.id in input.request.query.owner`)},
		{"", "default allow := false\nallow if input.context.small else := false"},
		{"  actions: [orders.refund, order.read]", `allow if input.action in {"orders.refund", "order.read"}`},
		{"", denyIf(`lower(input.request.method) == "put"; upper(input.subject.role) == "CLERK"`)},
		{"", denyIf(`to_number(input.request.params.id) > 100; "true" in input.request.query.all; input.request.query.sort == ["a"]`)},
		{"", denyIf(`object.get(input.subject, "role", "nobody") in {"nobody", "clerk"}; object.get(input.request.query, "all", false) == false`)},
		{"", denyIf(`input.request.params.id != null; input.subject.role != ""; input.request.headers["x-reason"] == ""`)},
		{"", denyIf(`count(input.request.query.all) > 1; input.request.body.amount > 100; input.context.role == "anything"`)},
		{"", denyIf(`startswith(input.action, "orders."); endswith(input.action, ".delete"); startswith(input.action, "postern.")`)},
		{"", denyIf(`glob.match("*.delete", ["."], input.action); regex.match("^orders\\.(update|delete)$", input.action)`)},
		{"", denyIf(`strings.any_prefix_match(input.action, ["orders.", "charges."]); split(input.action, ".")[0] == "orders"`)},
		{"", denyIf(`not "exports" in data.pack.plans[input.business.plan].features; data.pack.roles.clerk.api_key == true`)},
		{"", denyIf(`input.action in data.pack.roles[input.subject.role].permissions; "*" in data.pack.roles.clerk.permissions`)},
		{"", denyIf(`input.subject.role != data.pack.owner_role; "orders.*" in input.subject.granted; "Sales" in input.subject.groups`)},
		{"", denyIf(`input.action == "docs.read"; input.resource.attributes.sealed`)},
		{"", denyIf(`input.action == "orders.update"; input.resource.attributes.amount > 100`)},
		{"", denyIf(`input.resource.type == "report"; input.request.path = ["b", _, "reports", "2020"]`)},
		{"", "allow if input.resource.attributes.public\nallow if input.business.attributes.open"},
		{"", denyIf(`input.subject.role in who`) + denyIf(`input.subject.id in who`) + `who := {"clerk", "0b9f6c1e-52d4-4c7a-9a35-7e1d2f8b6a40"}`},
		{"", denyIf(`kind == 5`) + `kind := input.request.params.year if input.request else := input.context.kind`},
		{"", denyIf(`title == "boss"`) + "title := input.subject.attributes.title if input.subject.attributes.title else := input.subject.role"},
		{"", denyIf(`role == "visitor"`) + "default role := \"visitor\"\nrole := input.subject.role"},
		{"", denyIf(`some key, want in {"role": "clerk", "type": "user"}; input.subject[key] == want`)},
		{"", denyIf(`some part in [input.subject, input.resource]; part.owner == "x"`)},
		{"", denyIf(`has(input.request.query.all, "true")`) + "has(value, want) if value == want\nhas(value, want) if want in value"},
		{"", denyIf(`is("role", "clerk"); is("plan", "free")`) + "is(\"role\", name) if input.subject.role == name\nis(\"plan\", name) if input.business.plan == name"},
		{"", denyIf(`data.postern._covers(["orders.*", "charges.update"], input.action)`)},
		{"", `_needs := {"orders.update": {"clerk", "accountant"}}` + "\n" + denyIf(`roles := _needs[input.action]; not input.subject.role in roles`)},
		{"", "denied if input.context.frozen\n" + denyIf("denied") + "headers := input.request.headers\n" + denyIf(`headers["x-a"] == "1"`)},
		{"", "blocked := {\"a\"}\nmax_amount := 100\nsubject := input.subject\nis_small(n) if n < max_amount"},
		{"patterns: [\"orders.*\", charges.update, \"*\"]", denyIf(`some pattern in data.patterns; fits(pattern)`) +
			"fits(pattern) if pattern == input.action\nfits(pattern) if startswith(input.action, trim_suffix(pattern, \"*\"))"},
		{"limits: {clerk: 100, default: 10}", denyIf(`input.context.amount > object.get(data.limits, input.subject.role, data.limits["default"])`)},
		{"limits: {clerk: {max: 1}, accountant: {}}", denyIf(`input.context.amount > data.limits[input.subject.role].max; object.get(data.limits, "other", 0) == 0`)},
		{"sealed: {42: true}", denyIf(`data.sealed[input.context.project]; input.resource.id in object.keys(data.sealed)`)},
		{`misc: {codes: ["0100"], zero: 0, rate: 0.50, country: NO, answers: [yes, no], enabled: true, big: 1e6, ratios: [1.10, 2.0]}`, ""},
		{withSlug, denyIf(`not input.request.params.workspace == input.business.attributes.slug`)},
		{withSlug, denyIf(`input.request.params.workspace != object.get(input.business.attributes, "slug", "")`)},
		{withSlug, denyIf(`not is_own`) + `is_own if input.request.params.workspace == input.business.attributes.slug`},
		{withSlug, denyIf(`input.subject.role != "accountant"; input.request.params.workspace != input.business.id`)},
		{withSlug, denyIf(`not input.request.path[1] == input.business.id`)},
		{withSlug, denyIf(`input.request.params.workspace != sprintf("t-%s", [input.business.id])`)},
	} {
		t.Run(row[1], func(t *testing.T) {
			t.Parallel()
			p, err := office(t, row[0], row[1])
			wantNoFindings(t, row[0]+"\n"+row[1], p, err)
		})
	}
}

func TestLintRightLayoutsHaveNoFindings(t *testing.T) {
	t.Parallel()
	for name, files := range map[string][]string{
		"a type that begins like business": {"data.yaml", smallData + `  resources: {bus_stop: {}}
  routes: [{match: "GET /b/{business}/stops", action: orders.read, resource: bus_stop}]`},
		"a library with an unused package": {
			"a.rego", "package app\nallow if data.lib.roles.is(\"clerk\")",
			"lib/roles.rego", "package lib.roles\nis(role) if input.subject.role == role\nis_auditor if is(\"auditor\")",
			"lib/dates.rego", "package lib.dates\nweekend if time.weekday(time.now_ns()) == \"Sunday\"",
		},
		"an action that another role has by a wildcard": {"data.yaml", smallData + `    manager: {permissions: ["orders.*"]}
    temp: {permissions: [orders.create]}
  resources: {order: {levels: [{name: packer, actions: [orders.pack]}]}}`},
		"a test with a deny of its own": {"a_test.rego", "package a_test\ndeny contains 1\ntest_it if deny[1]"},
		"fixtures": {
			"fixtures.rego", "package fixtures\nclerk := {\"subject\": {\"role\": \"clerk\"}}\ndenied := {\"allow\": false}\nheaders := {}",
			"a_test.rego", "package a_test\ntest_it if not data.postern.decision.allow with input as data.fixtures.clerk",
		},
		"rules gathered from packages": {
			"a.rego", "package app\ndeny contains why if some why in data.rules[_].deny",
			"one.rego", "package rules.one\n" + denyIf(`input.subject.role == "clerk"`),
			"two.rego", "package rules.two\n" + denyIf(`input.action == "orders.read"`),
		},
		"names that are alike": {"data.yaml", `pack:
  owner_role: admin
  roles:
    admin: {permissions: ["*"]}
    tier1: {permissions: [cards.read, cards.lock, carts.read, carts.update, settings.get, user.read]}
    tier2: {permissions: [cards.unlock, cards.block, settings.set, users.read, reports.import, reports.export]}
  resources: {card: {levels: [{name: holder, actions: [cards.read]}]}}
  routes:
    - {match: "GET /cards/{id}", action: cards.read, resource: card}
    - {match: "GET /carts/{id}", action: carts.read, resource: cart}
    - {match: "GET /user", action: user.read}
    - {match: "GET /users", action: users.read}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, err := load(t, files...)
			wantNoFindings(t, name, p, err)
		})
	}
}

func TestLintRulesThatAreTooLargeToFollowStillLoad(t *testing.T) {
	t.Parallel()
	var rules strings.Builder
	rules.WriteString("allow if f0(input.context.x)\nf40(x) if x\n" + denyIf(`input.action == "orders.late"`))
	for i := range 40 {
		fmt.Fprintf(&rules, "f%d(x) if { f%d(x); f%[2]d([x]) }\n", i, i+1)
	}
	p := testkit.Must(office(t, "", rules.String()))
	if len(p.Findings) != 1 || p.Findings[0].Check != "too-large" || !p.Names("orders.late") {
		t.Errorf("got %v", p.Findings)
	}
}
