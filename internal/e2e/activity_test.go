package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/server"
)

func happened(action, entityType string) object {
	return object{"entity_type": entityType, "entity_id": "1", "action": action}
}

func (b *business) feed(p person, query, field string) []string {
	b.w.t.Helper()
	got, _ := pages("items", "next_cursor", func(item reply) string { return item.text(field) }, func(cursor string) reply {
		return b.call(p.token, "GET /activity?limit=3&cursor="+cursor+"&"+query, nil)
	})
	slices.Reverse(got)
	return got
}

func TestActivityFeedShowsWhatARoleSees(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("bookkeeping"))
	b := w.business()
	marcus := w.stranger()
	marcus.email = "marcus+books@example.com"
	people := map[string]person{"admin": b.owner, "bookkeeper": b.add(marcus, "bookkeeper")}
	for _, role := range []string{"manager", "accountant", "viewer"} {
		people[role] = b.member(role)
	}
	marcus = people["bookkeeper"]
	b.call(marcus.token, "POST /activity", object{"events": []object{
		happened("create", "invoice"), happened("void", "bill"), happened("update", "contact"), happened("delete", "setting"), happened("restore", "expense_claim"),
	}}).want(http.StatusCreated)
	w.code(marcus.token, "settings.read")
	w.awaitAggregated(b.id, "ACCESS_DENIED", 1)
	for role, want := range map[string]string{
		"admin":   strings.Repeat("member ", 5) + "invoice bill contact setting expense_claim",
		"manager": "invoice bill contact setting expense_claim", "accountant": "invoice bill contact", "bookkeeper": "invoice bill", "viewer": "invoice contact",
	} {
		b.run(role, func(t *testing.T, b *business) {
			if got := strings.Join(b.feed(people[role], "", "entity_type"), " "); got != want {
				t.Errorf("%s sees %s, want %s", role, got, want)
			}
			for _, entityType := range []string{"member", "bill"} {
				if got := b.feed(people[role], "entity_type="+entityType, "seq"); len(got) != strings.Count(want, entityType) {
					t.Errorf("%s sees %d of the type %s", role, len(got), entityType)
				}
			}
		})
	}
	says := func(query string, want ...string) {
		t.Helper()
		if got := b.feed(b.owner, query, "sentence"); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	says("entity_id=1", "Marcus created an invoice", "Marcus voided a bill", "Marcus updated a contact", "Marcus deleted a setting", "Marcus restored an expense claim")
	b.change(b.owner, object{"attributes": object{"name": "Zoë {thing}"}})
	b.call(b.owner.token, "PATCH /members/"+marcus.id, object{"role": "viewer"})
	says("entity_id="+marcus.id, "Marcus joined as Bookkeeper", "Zoë {thing} gave Marcus the role Viewer")
	b.call(b.owner.token, "DELETE /members/"+marcus.id, nil)
	says("entity_type=invoice&locale=fr", "Un ancien membre a créé une facture")
}

func TestActivityIsEncryptedSafeToRetryAndKeptWhateverThePlan(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	files := builtIn("accounting")
	files[1] += "  default_plan: basic\n  plans: {basic: {features: [team]}, pro: {features: [team, activity_feed]}}\n"
	w := newWorld(t, withPack(writePack(t, files...)))
	b := w.business()
	ann := b.member("employee")
	post := func(p person, body any) reply { return b.call(p.token, "POST /activity", body) }
	const event = `{"id": "e1", "entity_type": "charge", "entity_id": "7", "action": "create", "metadata": {"payee": "Dr Secret", "amount": 12345678901234567890}}`
	post(ann, event).want(http.StatusCreated).has("items.0.seq", "4", "items.0.repeated", "false")
	second := strings.Replace(event, "e1", "e2", 1)
	post(ann, `{"events": [`+second+","+event+","+second+"]}").has("items.0.seq", "5", "items.1.seq", "4", "items.1.repeated", "true", "items.2.seq", "5")
	post(b.owner, event).has("items.0.seq", "6")
	if got := together(4, func(int) reply { return post(ann, strings.Replace(event, "e1", "e3", 1)) }); got[http.StatusCreated] != 4 {
		t.Errorf("got %v", got)
	}
	post(ann, strings.Replace(event, "7890", "7891", 1)).refused(http.StatusConflict, "CONFLICT", "another event")
	for words, body := range map[string]object{
		"events.1: entity_type": {"events": []object{happened("create", "charge"), happened("create", "Charge")}},
		"kept for changes":      happened("create", "member"),
		"action":                happened("steal", "charge"),
		"either":                {"events": []object{}},
		"occurred_at":           {"entity_type": "a", "entity_id": "1", "action": "void", "occurred_at": "2999-01-01T00:00:00Z"},
	} {
		post(ann, body).refused(http.StatusBadRequest, "BAD_REQUEST", words)
	}
	b.call(b.owner.token, "GET /audit?action=ACTIVITY_CREATE", nil).has("total", "4")
	b.call(ann.token, "GET /activity", nil).refused(http.StatusForbidden, "PLAN_REQUIRED", "activity_feed")
	if all := w.dump() + string(b.call(w.operator, "GET /audit/export", nil).body); strings.Contains(all, "Secret") || strings.Contains(all, "536563726574") {
		t.Error("the metadata is not sealed")
	}

	// A new data key changes no entry, and all still opens.
	b.call(w.operator, "PATCH ", object{"plan": "pro"})
	fresh := fieldcrypt.NewKey()
	testkit.Must(w.replica(func(s *server.Settings) { s.DataKey = fresh + "," + s.DataKey }).Services.Maintenance.Reencrypt(t.Context()))
	b.w = w.replica(func(s *server.Settings) { s.DataKey = fresh })
	post(ann, strings.Replace(event, "e1", "e4", 1)).want(http.StatusCreated)
	if got := b.feed(ann, "", "metadata.amount"); !slices.Equal(got, slices.Repeat([]string{"12345678901234567890"}, 5)) {
		t.Errorf("got %v", got)
	}
	w.wantVerified(b.id)
}

func TestActivityOfOneCallerCannotFillTheAuditLogOrLeaveASecretInIt(t *testing.T) {
	t.Parallel()
	b := newWorld(t, func(s *server.Settings) { s.EventsPerHour = 3 }).business()
	flooder := b.member("employee")
	event := happened("create", "charge")
	for range 3 {
		b.call(flooder.token, "POST /activity", event).want(http.StatusCreated)
	}
	wantLimited(b.call(flooder.token, "POST /activity", event), "3 events")
	b.call(b.owner.token, "POST /activity", event).want(http.StatusCreated)
	event["entity_id"] = b.key("scraper").secret
	b.call(b.owner.token, "POST /activity", event).refused(http.StatusBadRequest, "BAD_REQUEST", "looks like a key")
}
