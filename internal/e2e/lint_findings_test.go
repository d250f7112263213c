package e2e

import (
	"archive/tar"
	"compress/gzip"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

// The first release loaded and published this pack without a word.
const (
	faultyData = `pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    clerk: {permissions: [orders.read, orders.update, docs.read]}
  resources:
    document: {levels: [{name: read, actions: [docs.read]}]}
  routes:
    - {match: "/api/{rest...}", action: orders.read}
    - {match: "/api/admin/*", action: admin.all}
    - {match: "GET /api/admin/health", action: orders.read}
    - {match: "/api/users/:id/password", action: admin.all}
    - {match: "GET|POST /api/export", action: admin.all}
    - {match: "/site/{rest...}", public: true}
    - {match: "/site/private/**", action: admin.all}
    - {match: "DELETE /b/{businessId}/orders/{id}", action: orders.update}
    - {match: "GET /docs/{uuid}/export", action: docs.read, resource: document}
    - {match: "GET /docs/{id}/preview", action: docs.read}
    - {match: "GET /docs/{id}/print", action: docs.read, resource: documents}
    - {match: "GET /tenants/{tenant}/rent", action: orders.read} # postern ignore:business-param
codes: [0100]
actions: [own.data]
`
	faultyRules = `package app

deny contains "not for clerks" if input.subject.role == "clrek"

deny contains "not for auditors" if input.subject.role == "auditor"

deny contains "listed" if input.context.code in data.actions

deny contains "coded" if input.context.code in data.codes
`
	faultyErrors = 10
)

func faultyPack() object { return object{"data.yaml": faultyData, "app.rego": faultyRules} }

func (w *world) request(bearer, call string) reply {
	w.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	return w.post("/decide", bearer, object{"request": object{"method": method, "path": path}})
}

// wantFaultsGuarded expects the faulty pack to be in force.
func (w *world) wantFaultsGuarded() {
	w.t.Helper()
	b := w.business()
	other := w.business()
	clerk := b.member("clerk")
	for call, code := range map[string]string{
		"GET /api/orders":                     "ALLOWED",
		"GET /api/admin/health":               "ALLOWED",
		"GET /api/users/7":                    "ALLOWED",
		"PUT /api/export":                     "ALLOWED",
		"GET /tenants/ann/rent":               "ALLOWED",
		"DELETE /b/" + b.id + "/orders/7":     "ALLOWED",
		"DELETE /b/" + other.id + "/orders/7": "NO_ROUTE",
		"GET /api/admin/users":                "NO_ROUTE",
		"POST /api/Admin/users/7":             "NO_ROUTE",
		"PUT /api/users/7/password":           "NO_ROUTE",
		"POST /api/export":                    "NO_ROUTE",
		"GET /site/private/plans":             "NO_ROUTE",
		"GET /docs/unregistered/export":       "NO_ROUTE",
		"GET /docs/unregistered/preview":      "NO_ROUTE",
		"GET /docs/unregistered/print":        "NO_ROUTE",
	} {
		w.run(strings.NewReplacer(b.id, "own", other.id, "other").Replace(call), func(_ *testing.T, w *world) {
			if r := w.request(clerk.token, call); r.text("code") != code {
				w.t.Errorf("%s: got %s, want %s", call, r.body, code)
			}
		})
	}
	w.request("", "GET /site/about").has("code", "ALLOWED")
	w.request("", "GET /site/private/plans").has("code", "UNAUTHENTICATED")

	if w.metric(`postern_policy_findings{severity="error"}`) != faultyErrors || w.metric(`postern_policy_findings{severity="warning"}`) != 1 || w.metric(loadFailing) != 0 {
		w.t.Errorf("the metrics do not count the findings %v", w.policy().Findings)
	}
	for _, words := range []string{"data.yaml:10: route", "app.rego:3: there is no role", "app.rego:5: there is no role"} {
		if !strings.Contains(w.log.String(), words) {
			w.t.Errorf("the log lacks %q", words)
		}
	}
}

func TestLintAPackWithFindingsLoadsFromFiles(t *testing.T) {
	t.Parallel()
	logging, readLog := withDecisionLog(t)
	w := newWorld(t, logging, withPack(writePack(t, "data.yaml", faultyData, "app.rego", faultyRules)))
	w.wantFaultsGuarded()

	// A replay refuses what the server did, and shows what mending a route changes.
	log := readLog(17)
	if report := replayOn(t, faultyPack(), log); report.Compared != 17 || len(report.Flips) != 0 {
		t.Errorf("against itself: %+v", report)
	}
	mended := object{"data.yaml": strings.Replace(faultyData, `"GET|POST /api/export", action: admin.all`, `"POST /api/export", action: orders.read`, 1)}
	if report := replayOn(t, mended, log); report.Gains != 1 || report.Losses != 0 {
		t.Errorf("against a mended pack: %+v", report)
	}

	w.replica(withPack(writeArchive(t, "data.yaml", faultyData, "app.rego", faultyRules))).wantFaultsGuarded()
}

func writeArchive(t *testing.T, files ...string) string {
	t.Helper()
	file := testkit.Must(os.Create(filepath.Join(t.TempDir(), "pack.tar.gz")))
	zipped := gzip.NewWriter(file)
	archive := tar.NewWriter(zipped)
	for i := 0; i < len(files); i += 2 {
		testkit.Must(0, archive.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))}))
		testkit.Must(archive.Write([]byte(files[i+1])))
	}
	testkit.Must(0, archive.Close())
	testkit.Must(0, zipped.Close())
	testkit.Must(0, file.Close())
	return file.Name()
}

func TestLintAPublishedVersionWithFindingsActivatesAndRollsBack(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t, withConsole)
	w.publish(faultyPack(), false).refused(http.StatusBadRequest, "BAD_REQUEST", `data.yaml:10: route "/api/admin/*"`)
	w.policies("POST /check", object{"files": faultyPack()}).has("ok", "false", "faults.0.file", "app.rego", "faults.0.line", "3", "warnings.0.line", "5")

	// As the first release stored it.
	w.sql().Run(`insert into postern.policy_versions values (2, $1, 'test', 'Old')`, faultyPack())
	w.policies("POST /check", object{"version": 2}).has("ok", "true", "warnings.0.line", "3")
	w.policies("PUT /shadow", object{"version": 2}).want(http.StatusOK)
	w.policies("POST /2/activate", nil).has("active", "2")
	w.wantFaultsGuarded()

	_, operator := w.openConsole()
	editor := w.signedIn(operator)
	editor.open("/console/operator/versions", nil).says("The policy in force has findings", "data.yaml:10", "route-syntax", "app.rego:5")
	editor.open("/console/operator/policy", nil).says("10 errors", "1 warning")
	form := url.Values{"do": {"publish"}, "message": {"Again"}, "from": {"2"}, "latest": {"2"}, "active": {"2"}, "file:data.yaml": {faultyData}}
	// With no rules, the misspelt role is gone, and the value that YAML changes is only a warning.
	editor.open("/console/operator/policy", form).says("8 errors", "call it {business}")

	warned := shopWith("note:", "document: {}\n    note:")
	warned["app.rego"] = "package app\nallow if input.action == \"orders.refund\""
	w.publish(warned, true).want(http.StatusCreated).has("version", "3")
	if w.metric(`postern_policy_findings{severity="error"}`) != 0 {
		t.Error("the findings of the version before are still counted")
	}
	w.policies("POST /rollback", nil).has("active", "2")
	w.wantFaultsGuarded()
}

func TestDecidePermissionsListAnActionThatOnlyARuleNames(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "app.rego", "package app\nallow if input.action in {\"refunds.make\"}")))
	guest := w.business().member("guest")
	w.wantCode(guest.token, "refunds.make", "ALLOWED")
	w.post("/decide/permissions", guest.token, object{}).has("permissions.1", "refunds.make")
}

func TestPolicyReplayRefusesAMistypedResourceAsTheServerDoes(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	logging, readLog := withDecisionLog(t)
	w := newWorld(t, logging, withPack(writePack(t, "data.yaml", shopData)))
	question := object{"action": "notes.read", "resource": object{"type": "notes", "id": "7"}}
	w.post("/decide", w.business().owner.token, question).has("code", "BAD_REQUEST")
	if report := replayOn(t, shopWith(), readLog(1)); len(report.Flips) != 0 {
		t.Errorf("got %+v", report)
	}
}

func TestRouteParameterThatMayNameTheBusinessNeverOpensAnother(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `pack:
  owner_role: owner
  business: {backend_attributes: [slug]}
  roles:
    owner: {permissions: ["*"]}
  routes:
    - {match: "GET /teams/{team}/orders", action: orders.read}
    - {match: "GET /shops/{shop}/prices", action: prices.read} # postern ignore:business-param
    - {match: "GET /w/{workspace}/bills", action: bills.read}
    - {match: "GET /o/{org}/rent", action: rent.read}
`, "app.rego", `package app
deny contains "another workspace" if input.request.params.workspace != input.business.attributes.slug
deny contains "the wrong way round" if input.request.params.org == input.business.id
`)))
	b := w.business()
	other := w.business()
	noSlug := w.business()
	b.call(w.operator, "PATCH ", object{"attributes": object{"slug": "acme"}}).want(http.StatusOK)
	for call, code := range map[string]string{
		"GET /teams/" + b.id + "/orders":                      "ALLOWED",
		"GET /teams/sales/orders":                             "ALLOWED",
		"GET /teams/" + b.owner.id + "/orders":                "ALLOWED",
		"GET /teams/" + other.id + "/orders":                  "FORBIDDEN",
		"GET /teams/" + strings.ToUpper(other.id) + "/orders": "FORBIDDEN",
		"GET /shops/" + other.id + "/prices":                  "ALLOWED",
		"GET /w/acme/bills":                                   "ALLOWED",
		"GET /w/globex/bills":                                 "NO_ROUTE",
		"GET /o/" + other.id + "/rent":                        "NO_ROUTE",
	} {
		if r := w.request(b.owner.token, call); r.text("code") != code {
			t.Errorf("%s: got %s, want %s", call, r.body, code)
		}
	}
	w.request(noSlug.owner.token, "GET /w/acme/bills").has("code", "NO_ROUTE")
}
