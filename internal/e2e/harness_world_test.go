package e2e

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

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
	s.Auth0ClientID, s.Auth0ClientSecret, s.Auth0Rate = fakeauth0.ClientID, fakeauth0.ClientSecret, 1000
	s.SMTPURL, s.MailFrom = w.mail.SMTPURL, "Acme <team@example.com>"
	s.InvitationsPerHour, s.APIKeysPerHour, s.FailedAcceptancesPerHour = 0, 0, 0
	s.Auth0Issuer, s.Auth0Audience = []string{w.tenant.Issuer, customDomain}, []string{fakeauth0.Audience, otherAPI}
	s.HTTPAddr, s.GRPCAddr, s.AdminAddr = anyPort, anyPort, anyPort
	s.Policy, s.DataKey = "accounting", fieldcrypt.NewKey()
	// A busy machine must not turn a verdict into UNAVAILABLE. The tests of these limits set their own.
	s.DecisionTimeout, s.EvaluationTimeout = time.Minute, time.Minute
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

func (w *world) sql() pgtest.Conn { return pgtest.Connect(w.t, w.settings.DatabaseURL) }

func (w *world) operatorKey(scope directory.Scope) string {
	return testkit.Must(operatorkey.CreateKey(w.t.Context(), w.DB, "test", scope))
}

// reply is an HTTP answer.
type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   []byte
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

// code is the verdict of /decide on an action.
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

// want stops the test unless the status is the given one.
func (r reply) want(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("got %d %.500s, want %d", r.status, r.body, status)
	}
	return r
}

// refused checks a refusal's status and code, and that its text has the given words.
func (r reply) refused(status int, code, words string) {
	r.t.Helper()
	if r.status != status || r.text("code") != code || !strings.Contains(r.text("detail")+r.text("reason"), words) {
		r.t.Errorf("got %d %.500s, want %d %s with %q", r.status, r.body, status, code, words)
	}
}

// raw returns the JSON at a dotted path, such as "items.0.role", or nil.
func (r reply) raw(path string) json.RawMessage {
	value := json.RawMessage(r.body)
	for key := range strings.SplitSeq(path, ".") {
		var members map[string]json.RawMessage
		var items []json.RawMessage
		var i int
		switch {
		case json.Unmarshal(value, &members) == nil:
			value = members[key]
		case json.Unmarshal(value, &items) == nil && json.Unmarshal([]byte(key), &i) == nil && i < len(items):
			value = items[i]
		default:
			return nil
		}
	}
	return value
}

// text is raw with a string's quotes taken off.
func (r reply) text(path string) string {
	var text string
	if raw := r.raw(path); string(raw) == "null" || json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// has checks values at paths, given as path and text in turn.
func (r reply) has(pairs ...string) reply {
	r.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got := r.text(pairs[i]); got != pairs[i+1] {
			r.t.Errorf("%s is %q, want %q, in %.800s", pairs[i], got, pairs[i+1], r.body)
		}
	}
	return r
}

// each returns one field of every item of a list.
func (r reply) each(list, field string) []string {
	var items []json.RawMessage
	if err := json.Unmarshal(r.raw(list), &items); err != nil {
		r.t.Errorf("%s is not a list in %.500s", list, r.body)
	}
	values := []string{}
	for _, item := range items {
		values = append(values, reply{body: item}.text(field))
	}
	return values
}
