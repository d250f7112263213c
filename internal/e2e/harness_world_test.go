package e2e

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/mailbox"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/operatorkey"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/server"
	"github.com/postern/postern/policies"
)

func TestMain(m *testing.M) {
	if settings := os.Getenv(serveVariable); settings != "" {
		os.Exit(serveAsChild(settings))
	}
	// These tests mostly wait, for jobs and for clocks, so more of them run at once than there are cores.
	testkit.Must(0, flag.Set("test.parallel", "6"))
	// Each Argon2 hash takes 64 MiB, which would set off a collection every time.
	debug.SetGCPercent(400)
	os.Exit(pgtest.Main(m))
}

const (
	anyPort      = "127.0.0.1:0"
	customDomain = "https://login.example.com/"
	otherAPI     = "https://reports.example.com"
)

// object is a JSON body that a test sends.
type object = map[string]any

// world is one Postern, with its database and its tenant.
type world struct {
	*server.Server

	t        *testing.T
	settings server.Settings
	tenant   *fakeauth0.Tenant
	mail     *mailbox.Mailbox
	clock    *testkit.Clock
	log      *testkit.Buffer
	client   *http.Client
	operator string
	// inspector is the connection behind [inspect]. The copies of a world share it.
	inspector *inspector
}

type option func(*server.Settings)

func withPack(name string) option { return func(s *server.Settings) { s.Policy = name } }

func withDatabase(url string) option { return func(s *server.Settings) { s.DatabaseURL = url } }

// writePack saves a pack's files, given as name and content in turn.
func writePack(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// builtIn is a built-in pack's files, as writePack takes them. Its data comes first.
func builtIn(pack string) []string {
	var files []string
	for _, name := range []string{"data.yaml", pack + ".rego"} {
		if content, err := policies.Files.ReadFile("packs/" + pack + "/" + name); err == nil {
			files = append(files, name, string(content))
		}
	}
	return files
}

func newWorld(t *testing.T, options ...option) *world {
	t.Helper()
	w := newSurroundings(t).replica(options...)
	w.operator = w.operatorKey(directory.ScopeAdmin)
	return w
}

// newSurroundings is a world with no server yet.
func newSurroundings(t *testing.T) *world {
	t.Helper()
	w := &world{t: t, clock: &testkit.Clock{}, settings: server.Defaults()}
	w.tenant = testkit.Must(fakeauth0.Start(t.Context(), w.clock.Now))
	t.Cleanup(w.tenant.Close)
	w.mail = testkit.Must(mailbox.Start(t.Context()))
	t.Cleanup(w.mail.Close)
	s := &w.settings
	s.Auth0ClientID = fakeauth0.ClientID
	s.Auth0ClientSecret = fakeauth0.ClientSecret
	s.Auth0Rate = 1000
	s.SMTPURL = w.mail.SMTPURL
	s.MailFrom = "Acme <team@example.com>"
	s.InvitationsPerHour = 0
	s.APIKeysPerHour = 0
	s.FailedAcceptancesPerHour = 0
	s.Auth0Issuer = []string{w.tenant.Issuer, customDomain}
	s.Auth0Audience = []string{fakeauth0.Audience, otherAPI}
	s.HTTPAddr = anyPort
	s.GRPCAddr = anyPort
	s.AdminAddr = anyPort
	s.Policy = "accounting"
	s.DataKey = fieldcrypt.NewKey()
	// A busy machine must not turn a decision into UNAVAILABLE. The tests of these limits set their own.
	s.DecisionTimeout = time.Minute
	s.EvaluationTimeout = time.Minute
	return w
}

// replica starts another server on the same database and tenant.
func (w *world) replica(options ...option) *world {
	w.t.Helper()
	r := w.unready(options...)
	testkit.Eventually(w.t, "the server is ready", func() bool { return r.Ready(w.t.Context()) == nil })
	return r
}

func (w *world) unready(options ...option) *world {
	w.t.Helper()
	r := *w
	for _, apply := range options {
		apply(&r.settings)
	}
	if r.settings.DatabaseURL == "" {
		r.settings.DatabaseURL = pgtest.Migrated(w.t)
	}
	r.inspector = &inspector{t: w.t, url: r.settings.DatabaseURL}
	// Not the product's redacting logger, so that tests see what the code itself logs.
	r.log = &testkit.Buffer{}
	logger := slog.New(slog.NewJSONHandler(r.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	var err error
	if r.Server, err = server.Start(w.t.Context(), r.settings, logger, w.clock.Now); err != nil {
		w.t.Fatal(err)
	}
	r.client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}, Timeout: 2 * time.Minute}
	w.t.Cleanup(func() {
		r.client.CloseIdleConnections()
		r.Shutdown()
		if w.t.Failed() {
			w.t.Logf("the server's log:\n%s", r.log)
		}
	})
	return &r
}

func (w *world) policy() *policy.Policy { return testkit.Must(w.Policy(w.t.Context())) }

// inspector is a connection that opens at its first use. A new one costs Postgres more than most queries do.
type inspector struct {
	t   *testing.T
	url string

	mu   sync.Mutex
	conn *pgx.Conn
}

// inspect runs SQL that leaves nothing behind in its session, and returns its one column.
func inspect[T any](w *world, sql string, args ...any) []T {
	w.t.Helper()
	i := w.inspector
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.conn == nil {
		i.conn = pgtest.Connect(i.t, i.url).Conn
	}
	rows, _ := i.conn.Query(w.t.Context(), sql, args...) // CollectRows returns the error.
	values, err := pgx.CollectRows(rows, pgx.RowTo[T])
	if err != nil {
		w.t.Fatalf("%s: %v", sql, err)
	}
	return values
}

// sql opens a connection of the test's own, for a transaction, a lock or a setting.
func (w *world) sql() pgtest.Conn { return pgtest.Connect(w.t, w.settings.DatabaseURL) }

func (w *world) operatorKey(scope directory.Scope) string {
	return testkit.Must(operatorkey.CreateKey(w.t.Context(), w.DB, "test", scope))
}

// send makes a request. A string body goes as it is, and any other as JSON. Headers are name and value in turn.
func (w *world) send(method, url, bearer string, body any, headers ...string) reply {
	w.t.Helper()
	var content []byte
	if text, ok := body.(string); ok {
		content = []byte(text)
	} else if body != nil {
		content = testkit.Must(json.Marshal(body))
	}
	request := testkit.Must(http.NewRequestWithContext(w.t.Context(), method, url, bytes.NewReader(content)))
	request.Header.Set("Content-Type", "application/json")
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := w.client.Do(request)
	if err != nil {
		w.t.Errorf("%s %s: %v", method, url, err)
		return reply{t: w.t}
	}
	defer response.Body.Close()
	return reply{w.t, response.StatusCode, response.Header, testkit.Must(io.ReadAll(response.Body))}
}

// admin calls /v1. The call is a method and a path, as in "GET /v1/me".
func (w *world) admin(bearer, call string, body any, headers ...string) reply {
	w.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	return w.send(method, "http://"+w.AdminAddr+path, bearer, body, headers...)
}

func (w *world) post(path, bearer string, body any, headers ...string) reply {
	w.t.Helper()
	return w.send(http.MethodPost, "http://"+w.HTTPAddr+path, bearer, body, headers...)
}

func (w *world) get(path string) reply {
	w.t.Helper()
	return w.send(http.MethodGet, "http://"+w.HTTPAddr+path, "", nil)
}

// code is the decision of /decide on an action.
func (w *world) code(bearer, action string) string {
	w.t.Helper()
	return w.post("/decide", bearer, object{"action": action}).text("code")
}

func (w *world) wantCode(bearer, action, want string) {
	w.t.Helper()
	if r := w.post("/decide", bearer, object{"action": action}); r.text("code") != want {
		w.t.Errorf("%s: got %s, want %s", action, r.body, want)
	}
}

// dump is every row of Postern's tables, as text.
func (w *world) dump() string {
	var rows []string
	for _, table := range inspect[string](w, "select tablename from pg_tables where schemaname = 'postern' and tablename <> 'decision_counts' order by 1") {
		rows = append(rows, inspect[string](w, "select t::text from postern."+table+" t order by 1")...)
	}
	// Denials, like the counts of decisions, come in their own time.
	return strings.Join(slices.DeleteFunc(rows, func(row string) bool { return strings.Contains(row, ",ACCESS_DENIED,") }), "\n")
}

// run runs a subtest on the same server. Its world reports to the subtest.
func (w *world) run(name string, test func(t *testing.T, w *world)) {
	w.t.Helper()
	w.t.Run(name, func(t *testing.T) {
		own := *w
		own.t = t
		test(t, &own)
	})
}

// scenarios runs each in a business of its own. They share one server, and run in turn because some move its clock.
func (w *world) scenarios(all map[string]func(t *testing.T, w *world, b *business)) {
	for _, name := range slices.Sorted(maps.Keys(all)) {
		w.run(name, func(t *testing.T, w *world) { all[name](t, w, w.business()) })
	}
}

func (w *world) in(d time.Duration) time.Time { return w.clock.Now().Add(d) }

// later moves the clock on, and gives the owners tokens that are good then.
func (w *world) later(by time.Duration, businesses ...*business) {
	w.clock.Advance(by)
	for _, b := range businesses {
		b.owner.token = w.tenant.Token(b.owner.auth0ID)
	}
}

// together runs fn n times at once, and counts the statuses.
func together(n int, fn func(i int) reply) map[int]int {
	var mu sync.Mutex
	var running sync.WaitGroup
	counts := map[int]int{}
	start := make(chan struct{})
	for i := range n {
		running.Go(func() {
			<-start
			status := fn(i).status
			mu.Lock()
			defer mu.Unlock()
			counts[status]++
		})
	}
	close(start)
	running.Wait()
	return counts
}
