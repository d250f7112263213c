package e2e

import (
	"context"
	"crypto/rand"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	health "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

func (w *world) grpcHealth() health.HealthCheckResponse_ServingStatus {
	return testkit.Must(health.NewHealthClient(w.dial()).Check(w.t.Context(), &health.HealthCheckRequest{})).GetStatus()
}

func TestServerWithPostgresStoppedTheAnswerIsUnavailable(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	pg, url := pgtest.Own(t)
	w := newWorld(t, withDatabase(url))
	b := w.business()
	transports := w.transports()
	secret := b.key("employee").secret
	cases := func(code, words string) []testCase {
		return []testCase{
			{"a token", as(b.owner.token, "GET /api/charges"), code, words, nil},
			{"a key", as(secret, "GET /api/charges"), code, words, nil},
			{"a token on a public route", as(b.owner.token, "GET /api/status"), code, words, nil},
			{"nobody on a public route", as("", "GET /api/status"), "ALLOWED", "", nil},
		}
	}
	w.agree(transports, cases("ALLOWED", "")...)

	pg.Stop()
	testkit.Eventually(t, "the outage shows", func() bool { return w.code(b.owner.token, "charges.read") == "UNAVAILABLE" })
	w.agree(transports, cases("UNAVAILABLE", "the database")...)
	w.post("/decide/permissions", b.owner.token, nil).want(http.StatusServiceUnavailable).has("code", "UNAVAILABLE", "permissions", "[]")
	b.call(b.owner.token, "GET /members", nil).refused(http.StatusServiceUnavailable, "UNAVAILABLE", "try again")
	w.get("/healthz").want(http.StatusOK)
	w.get("/readyz").want(http.StatusServiceUnavailable)
	if got := w.grpcHealth(); got != health.HealthCheckResponse_NOT_SERVING {
		t.Errorf("gRPC health is %v", got)
	}

	if err := pg.Resume(t.Context()); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "it recovers", func() bool { return w.get("/readyz").status == http.StatusOK })
	w.agree(transports, cases("ALLOWED", "")...)
	if got := w.grpcHealth(); got != health.HealthCheckResponse_SERVING {
		t.Errorf("gRPC health is %v", got)
	}
	for name, hidden := range map[string]string{"token": b.owner.token, "key": secret, "operator key": w.operator, "database URL": url} {
		if log := w.log.String(); strings.Contains(log, hidden[len(hidden)/4:len(hidden)/2]) || !strings.Contains(log, "unavailable") {
			t.Errorf("the log should tell of the outage without the %s:\n%s", name, log)
		}
	}
}

// stall blocks every look-up of a user until release is called.
func (w *world) stall() (release func()) {
	db := w.sql()
	db.Run("begin; lock table postern.users in access exclusive mode")
	return func() { db.Run("rollback") }
}

func TestServerASlowDatabaseIsADenialBeforeTheCallerGivesUp(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	patient := newWorld(t)
	hasty := patient.replica(func(s *server.Settings) { s.DecisionTimeout = 50 * time.Millisecond })
	p := as(patient.stranger().token, "GET /api/charges")
	defer patient.stall()()

	hasty.agree(hasty.transports(), testCase{name: "our own deadline", probe: p, code: "UNAVAILABLE"})

	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Second)
	defer cancel()
	if got := patient.check(ctx, auth.NewAuthorizationClient(patient.dial()), checkRequest(p, false)); got.status != http.StatusServiceUnavailable {
		t.Errorf("Envoy's deadline over gRPC: %+v", got)
	}
	p.target = "/ext-authz" + p.target
	p.headers = append(p.headers, "X-Envoy-Expected-Rq-Timeout-Ms", "100")
	patient.wire(patient.HTTPAddr, p).want(http.StatusFailedDependency)
}

func TestServerShutdownDrains(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	conn := w.dial()
	overHTTP := b.member("employee")
	overGRPC := b.member("employee")
	watch := testkit.Must(health.NewHealthClient(conn).Watch(t.Context(), &health.HealthCheckRequest{}))
	testkit.Must(watch.Recv())
	release := w.stall()

	var running sync.WaitGroup
	running.Go(func() { w.wantCode(overHTTP.token, "charges.read", "ALLOWED") })
	running.Go(func() {
		if got := w.check(t.Context(), auth.NewAuthorizationClient(conn), checkRequest(as(overGRPC.token, "GET /api/charges"), false)); got.code != "ALLOWED" {
			t.Errorf("the check under way got %+v", got)
		}
	})
	testkit.Eventually(t, "both requests are under way", func() bool { return w.lockWaiters() == 2 })
	running.Go(w.Shutdown)
	testkit.Eventually(t, "new connections are refused", func() bool {
		c, err := new(net.Dialer).DialContext(t.Context(), "tcp", w.HTTPAddr)
		return err != nil || c.Close() != nil
	})
	if got := testkit.Must(watch.Recv()).GetStatus(); got != health.HealthCheckResponse_NOT_SERVING {
		t.Errorf("a watcher is told %v", got)
	}
	release()
	running.Wait()
}

var ownSeries = regexp.MustCompile(`(?m)^postern_\S+`)

func TestServerMetricsCountAndTheirLabelsAreBounded(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	noise := func() []string {
		w.wantCode(b.owner.token, rand.Text(), "ALLOWED")
		w.post("/decide", b.owner.token, object{"request": object{"method": rand.Text(), "path": "/" + rand.Text()}})
		w.admin(b.owner.token, "GET /v1/businesses/"+rand.Text(), nil)
		w.admin(b.owner.token, "GET /v1/"+rand.Text(), nil)
		return ownSeries.FindAllString(string(w.get("/metrics").body), -1)
	}
	before := noise()
	after := noise()
	if !slices.Equal(before, after) {
		t.Errorf("requests made new series: %d, then %d", len(before), len(after))
	}
	metrics := string(w.get("/metrics").body)
	for _, line := range []string{
		`postern_decisions_total{code="ALLOWED",way="decide"} 2`, `postern_decisions_total{code="NO_ROUTE",way="decide"} 2`,
		`postern_admin_calls_total{operation="get-business",status="403"} 2`, `postern_decision_duration_seconds_count{way="decide"} 4`,
	} {
		if !strings.Contains(metrics, line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

func TestServerEachListenerServesOnlyItsOwn(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, func(s *server.Settings) { s.OpsAddr = anyPort })
	for _, row := range []struct {
		addr, call string
		status     int
	}{
		{w.OpsAddr, "GET /healthz", 200}, {w.OpsAddr, "GET /readyz", 200}, {w.OpsAddr, "GET /metrics", 200},
		{w.OpsAddr, "POST /decide", 404}, {w.OpsAddr, "GET /ext-authz/api/status", 404},
		{w.HTTPAddr, "GET /v1/me", 404}, {w.AdminAddr, "POST /decide", 404}, {w.AdminAddr, "GET /openapi.json", 200},
	} {
		w.run(row.call, func(t *testing.T, w *world) {
			if got := w.wire(row.addr, as("", row.call)).status; got != row.status {
				t.Errorf("%s: got %d, want %d", row.call, got, row.status)
			}
		})
	}
}
