package e2e

import (
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

func TestServerTracesContinueTheProxys(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	var spans testkit.Buffer
	sink := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var export collector.ExportTraceServiceRequest
		testkit.Must(0, proto.Unmarshal(testkit.Must(io.ReadAll(r.Body)), &export))
		for _, span := range export.GetResourceSpans()[0].GetScopeSpans()[0].GetSpans() {
			fmt.Fprintf(&spans, "%s %x %s under %s: %v\n", r.URL.Path, span.GetTraceId()[:1], span.GetName(), hex.EncodeToString(span.GetParentSpanId()), span)
		}
	}))
	defer sink.Close()
	first := newWorld(t)
	b := first.business()
	w := first.replica(func(s *server.Settings) { s.OTLPURL = sink.URL })
	parent := func(trace, flags string) string {
		return "00-" + strings.Repeat(trace, 16) + "-00f067aa0ba902b7-" + flags
	}
	envoy := auth.NewAuthorizationClient(w.dial())

	id := w.post("/decide", b.owner.token, object{"action": "charges.read"}, "traceparent", parent("01", "01")).text("decision_id")
	p := as(b.owner.token, "GET /api/charges/private-id", "traceparent", parent("02", "01"))
	w.check(t.Context(), envoy, checkRequest(p, false))
	w.check(metadata.AppendToOutgoingContext(t.Context(), "traceparent", parent("03", "01")), envoy, checkRequest(p, true))
	w.send(http.MethodGet, "http://"+w.HTTPAddr+"/ext-authz/api/charges/private-id", b.owner.token, nil, "traceparent", parent("04", "01"))
	w.admin(b.owner.token, "GET "+b.path+"/members/private-id", nil, "traceparent", parent("05", "01"))
	w.post("/decide", b.owner.token, object{"action": "charges.read"}, "traceparent", parent("06", "00"))
	first.post("/decide", b.owner.token, object{"action": "charges.read"}, "traceparent", parent("07", "01"))
	w.Shutdown()

	got := spans.String()
	for _, want := range []string{
		"/v1/traces 01 POST /decide under 00f067aa0ba902b7", id, " 01 postgres under", " 02 envoy_grpc under 00f067aa0ba902b7", " 03 envoy_grpc under 00f067aa0ba902b7",
		" 04 envoy_http under 00f067aa0ba902b7", " 05 GET /v1/businesses/{business}/members/{user} under", " 05 postgres under", "GET /api/charges/{id}",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no span has %q", want)
		}
	}
	for _, unwanted := range []string{"traces 06 ", "traces 07 ", "private-id", b.owner.token[:40], "select"} {
		if strings.Contains(got, unwanted) {
			t.Errorf("a span has %q", unwanted)
		}
	}
}

func TestServerOverloadIsShedAndPasses(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, func(s *server.Settings) {
		s.MaxInFlight = 2
		s.DatabasePoolSize = 4
	})
	b := w.business()
	transports := w.transports()
	people := []person{b.member("employee"), b.member("employee"), b.member("employee"), b.member("employee")}
	release := w.stall()
	var waiting sync.WaitGroup
	for _, p := range people[:2] {
		waiting.Go(func() { w.wantCode(p.token, "charges.read", "ALLOWED") })
	}
	for _, p := range people[2:] {
		waiting.Go(func() { w.admin(p.token, "GET /v1/me", nil).has("memberships.0.role", "employee") })
	}
	testkit.Eventually(t, "all four wait", func() bool { return w.lockWaiters() == 4 })
	w.agree(transports, testCase{name: "one too many", probe: as("", "GET /api/status"), code: "UNAVAILABLE"})
	w.admin(w.operator, "GET /v1/me", nil).refused(http.StatusServiceUnavailable, "UNAVAILABLE", "too many")
	testkit.Eventually(t, "it is ready with its pool full", func() bool { return w.get("/readyz").status == http.StatusOK })
	if w.metric(`postern_shed_total{work="decisions"}`) == 0 || w.metric(`postern_shed_total{work="management"}`) != 1 {
		t.Error("the refusals are not counted")
	}
	release()
	waiting.Wait()
	w.agree(transports, testCase{name: "afterwards", probe: as(b.owner.token, "GET /api/charges"), code: "ALLOWED"})
}

func TestServerThePoolAndTheStatementTimeOutAreSettable(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	first := newWorld(t)
	b := first.business()
	w := first.replica(func(s *server.Settings) {
		s.DatabasePoolSize = 3
		s.StatementTimeout = 200 * time.Millisecond
	})
	if got := w.metric("postern_database_connections_limit"); got != 3 {
		t.Errorf("the pool has %v connections", got)
	}
	w.sql().Run("begin; lock table postern.invitations")
	w.admin(w.operator, "GET "+b.path+"/invitations", nil).want(http.StatusServiceUnavailable)
	if !strings.Contains(w.log.String(), "statement timeout") {
		t.Error("Postgres did not end the statement")
	}
}

// onlyDeciding is a replica whose user has the role postern_decider, and nothing else.
func (w *world) onlyDeciding() option {
	u := testkit.Must(url.Parse(w.settings.DatabaseURL))
	user := "decider_" + u.Path[1:]
	w.sql().Run("create role " + user + " login password 'p' in role postern_decider")
	u.User = url.UserPassword(user, "p")
	return func(s *server.Settings) {
		s.DatabaseURL = u.String()
		s.AdminAddr = server.Off
		s.DataKey = ""
	}
}

func TestDatabaseRoleForDecidingIsEnoughAndNoMore(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t)
	files := builtIn("notes")
	notes := object{files[0]: files[1]}
	w.publish(notes, true).want(http.StatusCreated)
	w.publish(object{files[0]: files[1], "no.rego": "package app\ndeny contains \"no\" if input.action == \"notes.read\""}, false).want(http.StatusCreated)
	w.policies("PUT /shadow", object{"version": 3}).want(http.StatusOK)
	b := w.business()
	other := w.business()
	ann := b.member("user")
	key := b.key("user")
	decideKey := w.operatorKey(directory.ScopeDecide)
	b.register(object{"type": "note", "id": "1"}, object{"type": "note", "id": "2", "parent": object{"type": "note", "id": "1"}})
	b.grant("note/1", "user/"+ann.id, "read")

	least := w.onlyDeciding()
	d := w.replica(least)
	note := object{"type": "note", "id": "2"}
	d.post("/decide", ann.token, object{"action": "notes.read", "resource": note}).has("code", "ALLOWED")
	d.post("/decide", other.owner.token, object{"action": "notes.read", "resource": note}).has("code", "FORBIDDEN")
	d.post("/decide", key.secret, object{"action": "notes.delete", "resource": note}).has("code", "FORBIDDEN")
	d.post("/decide/resources", ann.token, object{"action": "notes.read", "type": "note"}).has("items.1.id", "2")
	d.post("/decide/sql", ann.token, object{"action": "notes.read", "type": "note", "columns": object{"id": "id"}}).has("code", "ALLOWED")
	d.post("/access/v1/search/subject", decideKey, object{
		"subject": object{"type": "user"}, "action": object{"name": "notes.read"}, "resource": note, "context": object{"business": b.id},
	}).want(http.StatusOK)
	testkit.Eventually(t, "its cache is fresh", func() bool { return d.metric("postern_subject_cache_fresh") == 1 })

	for _, sql := range []string{"update postern.members set role = 'admin'", "select email from postern.members", "select sealed_seed from postern.keyrings"} {
		testkit.WantError(t, d.DB.TenantTx(t.Context(), postgres.Scope{BusinessID: ident.BusinessID(b.id)}, func(tx *postgres.Tx) error {
			_, err := tx.Exec(t.Context(), sql)
			return err
		}), "permission denied")
	}
	testkit.WantError(t, d.DB.TenantTx(t.Context(), postgres.Scope{BusinessID: ident.BusinessID(b.id)}, func(tx *postgres.Tx) error {
		return audit.Append(t.Context(), tx, audit.Actor{Type: "system"}, audit.Event{Action: audit.MemberAdded})
	}), "only_denials")
	_, err := pgtest.Connect(t, d.settings.DatabaseURL).Exec(t.Context(), "set role postern_tenant")
	testkit.WantError(t, err, "permission denied")

	db := w.sql()
	testkit.Eventually(t, "all that it reports is stored", func() bool {
		d.post("/decide", ann.token, object{"action": "notes.read", "resource": note})
		return pgtest.Column[bool](db, `select (select count(*) from postern.policy_replicas) = 2 and exists (select from postern.policy_disagreements)`)[0]
	})
	d.Shutdown()
	stored := pgtest.Column[bool](db, `values (exists (select from postern.decision_samples)), (exists (select from postern.decision_counts)),
		(exists (select from postern.audit_entries where action = 'ACCESS_DENIED')), (exists (select from postern.api_keys where last_used_at is not null))`)
	if log := d.log.String(); slices.Contains(stored, false) || strings.Contains(log, "permission denied") {
		t.Errorf("it stored %v, and logged:\n%s", stored, log)
	}
	w.wantVerified(b.id)

	settings := w.settings
	settings.DatabaseURL = d.settings.DatabaseURL
	_, err = server.Start(t.Context(), settings, slog.New(slog.DiscardHandler), time.Now)
	testkit.WantError(t, err, "it needs postern_tenant")
}

func TestKeyringAnOwedRotationShowsInTheMetrics(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	wantOwed := func(count float64) *world {
		fresh := c.w.replica() // It measures as it starts.
		testkit.Eventually(t, "the gauge is set", func() bool { return fresh.metric("postern_keyring_rotations_owed") == count })
		return fresh
	}
	c.remove(c.join("bookkeeper"))
	c.w.later(2*time.Hour, c.business)
	if got := wantOwed(1).metric("postern_keyring_rotation_owed_seconds"); got < 7200 || got > 9000 {
		t.Errorf("it has been owed for %v seconds", got)
	}
	c.admin.token = c.owner.token
	c.settle()
	if count, since, err := c.w.DB.PendingRotations(t.Context()); count != 0 || since != nil || err != nil {
		t.Errorf("after the rotation: %d, %v, %v", count, since, err)
	}
}

func TestKeyringAPackMustKeepTheKeyLevelsInUse(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t)
	files := builtIn("bookkeeping")
	w.publish(object{files[0]: files[1]}, true).want(http.StatusCreated)
	w.business().withKeyring(keyring.Managed)
	renamed := strings.NewReplacer("accountant, user,", "accountant, staff,", "key_level: user", "key_level: staff").Replace(files[1])
	if r := w.publish(object{files[0]: renamed}, true); r.status < 400 || !strings.Contains(string(r.body), "key level") {
		t.Errorf("got %d %s", r.status, r.body)
	}
}
