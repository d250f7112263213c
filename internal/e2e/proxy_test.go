package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
)

func documented(name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "docs", "proxies", name))))
}

// run starts an outside program for the length of the test, and waits until it listens.
func run(t *testing.T, cmd *exec.Cmd, as *child.Account, addr string) *child.Process {
	t.Helper()
	output := &testkit.Buffer{}
	cmd.Stdout = output
	cmd.Stderr = output
	process := testkit.Must(child.Start(cmd, as))
	t.Cleanup(func() { process.Stop(syscall.SIGTERM) })
	testkit.Eventually(t, cmd.Path+" listens", func() bool {
		if process.Ended() {
			t.Fatalf("%s ended: %s", cmd.Path, output)
		}
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
		return err == nil && conn.Close() == nil
	})
	return process
}

func freeAddr(t *testing.T) string {
	t.Helper()
	return fmt.Sprintf("127.0.0.1:%d", testkit.Must(child.FreePort(t.Context())))
}

// A realProxy is started on a documented configuration, in which only the addresses are changed.
type realProxy struct {
	program, file string
	command       func(program, dir, config string) (cmd *exec.Cmd, files []string)
}

var realProxies = []realProxy{
	{"nginx", "nginx.conf", func(program, dir, config string) (*exec.Cmd, []string) {
		main := "daemon off; master_process off; pid nginx.pid; events {}\nhttp { access_log off;\n"
		for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
			main += kind + "_temp_path " + kind + ";\n"
		}
		return exec.Command(program, "-p", dir, "-e", "stderr", "-c", "main.conf"), []string{"main.conf", main + config + "}"}
	}},
	{"caddy", "Caddyfile", func(program, dir, config string) (*exec.Cmd, []string) {
		cmd := exec.Command(program, "run", "--config", filepath.Join(dir, "Caddyfile"))
		cmd.Env = []string{"HOME=" + dir}
		return cmd, []string{"Caddyfile", "{\n\tadmin off\n}\n" + config}
	}},
}

func (p realProxy) start(w *world, app string) string {
	addr := freeAddr(w.t)
	dir := w.t.TempDir()
	config := strings.NewReplacer("127.0.0.1:8080", addr, "127.0.0.1:8180", w.HTTPAddr, "127.0.0.1:3000", app).Replace(documented(p.file))
	cmd, file := p.command(testkit.Program(w.t, p.program), dir, config)
	if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
		w.t.Fatal(err)
	}
	run(w.t, cmd, nil, addr)
	return addr
}

// startApp serves an app that answers with the headers that it got.
func startApp(t *testing.T) string {
	t.Helper()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Header.Del("Authorization")
		w.Header().Set("App-Got", string(testkit.Must(json.Marshal(r.Header))))
	}))
	t.Cleanup(app.Close)
	return app.Listener.Addr().String()
}

// appGot is nil if the request did not reach the app.
func appGot(r reply) (got http.Header) {
	_ = json.Unmarshal([]byte(r.header.Get("App-Got")), &got)
	return got
}

func TestProxyConfigurationsWorkInRealProxies(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	for _, proxy := range realProxies {
		t.Run(proxy.program, func(t *testing.T) {
			t.Parallel()
			w := tableWorld(t)
			addr := proxy.start(w, startApp(t))
			passTheTable(w, addr)
			forgeThrough(w, addr)

			b := w.business()
			r := w.wire(addr, as(b.member("employee").token, "GET /api/salaries")).want(http.StatusForbidden)
			if r.header.Get("Postern-Reason") != "role employee does not have salaries.read" {
				t.Errorf("the client is not told why: %v", r.header)
			}
			if r := w.wire(addr, as("", "GET /api/charges")).want(http.StatusUnauthorized); r.header.Get("WWW-Authenticate") != "Bearer" {
				t.Errorf("the client gets no challenge: %v", r.header)
			}
			w.Shutdown()
			if r := w.wire(addr, as(b.owner.token, "GET /api/charges")); appGot(r) != nil || r.status < 500 {
				t.Errorf("with Postern gone the proxy answered %d", r.status)
			}
		})
	}
}

// passTheTable checks that exactly the allowed requests reach the app. A proxy may refuse the others in its own words.
func passTheTable(w *world, addr string) {
	for _, c := range w.table() {
		w.run(c.name, func(_ *testing.T, w *world) {
			r := w.wire(addr, c.probe)
			got := appGot(r)
			switch {
			case (got != nil) != (c.code == "ALLOWED"):
				w.t.Errorf("%s: got %d, app reached: %t, want %s", c.name, r.status, got != nil, c.code)
			case got != nil && c.who != nil && w.identityOf(got) != *c.who:
				w.t.Errorf("%s: the app is told %+v, want %+v", c.name, w.identityOf(got), *c.who)
			}
		})
	}
}

func forgeThrough(w *world, addr string) {
	var forged []string
	for _, name := range wire.IdentityHeaders {
		forged = append(forged, name, "forged", name, "forged again",
			strings.ReplaceAll(name, "-", "_"), "forged", strings.Replace(name, "postern-", "postern_", 1), "forged")
	}
	b := w.business()
	employee := b.user(b.member("employee"), "employee")
	for call, c := range map[string]caller{"GET /api/charges": employee, "GET /api/status": {who: identity{kind: "anonymous"}}} {
		r := w.wire(addr, as(c.bearer, call, forged...)).want(http.StatusOK)
		if w.identityOf(appGot(r)) != c.who || strings.Contains(r.header.Get("App-Got"), "forged") {
			w.t.Errorf("%s: the app got %v", call, appGot(r))
		}
	}
	// Nor can the client choose which request is decided.
	r := w.wire(addr, as(employee.bearer, "DELETE /api/salaries/1",
		"X-Forwarded-Method", "GET", "X-Forwarded-Uri", "/api/status", "X-Forwarded-Host", "x",
		"X-Original-Method", "GET", "X-Original-URI", "/api/status", "X-Original-URL", "http://x/api/status"))
	if r.header.Get("Postern-Code") != "FORBIDDEN" || appGot(r) != nil {
		w.t.Errorf("a request that describes itself as public got %d %v", r.status, r.header)
	}
}

func TestProxyEachEndpointTrustsOneSetOfNames(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const (
		method  = "X-Forwarded-Method"
		uri     = "X-Forwarded-Uri"
		host    = "X-Forwarded-Host"
		oMethod = "X-Original-Method"
		oURI    = "X-Original-URI"
		oURL    = "X-Original-URL"
		public  = "/api/status"
	)
	for _, row := range []struct {
		endpoint string
		headers  []string
		status   int
		words    string
	}{
		{"/forward-auth?method=DELETE&uri=/x", []string{method, "GET", uri, public, host, "a"}, 200, ""},
		{"/forward-auth", []string{oMethod, "GET", oURI, public}, 400, method},
		{"/forward-auth", []string{method, "GET", host, "a"}, 400, uri},
		{"/forward-auth", []string{method, "GET", uri, public}, 400, host},
		{"/forward-auth", []string{method, "GET", uri, public, uri, public, host, "a"}, 400, "exactly once"},
		{"/forward-auth", []string{method, "GET, DELETE", uri, public, host, "a"}, 400, "method"},
		{"/forward-auth", []string{method, "GET", uri, "api/status", host, "a"}, 400, "begin with a slash"},
		{"/auth-request", []string{oMethod, "GET", oURL, "https://a" + public}, 200, ""},
		{"/auth-request", []string{oMethod, "GET", oURI, public + "?q", oURL, "https://a" + public + "?q"}, 200, ""},
		{"/auth-request", []string{method, "GET", uri, public, host, "a"}, 403, oMethod},
		{"/auth-request", []string{oMethod, "GET"}, 403, oURI},
		{"/auth-request", []string{oMethod, "GET", oMethod, "GET", oURI, public}, 403, "exactly once"},
		{"/auth-request", []string{oMethod, "GET", oURI, public, oURL, "https://a/api/salaries"}, 403, "disagree"},
		{"/auth-request", []string{oMethod, "GET", oURI, "", oURL, "https://a" + public}, 403, oURI},
		{"/auth-request", []string{oMethod, "GET", oURL, "https://a?" + public}, 403, "http URL"},
	} {
		w.run(fmt.Sprint(row.endpoint[1:], " ", row.status, " ", row.words), func(t *testing.T, w *world) {
			if got := w.describeAt(row.endpoint, probe{}, row.headers...); got.status != row.status || !strings.Contains(got.reason, row.words) {
				t.Errorf("%s %q: got %+v, want %d with %q", row.endpoint, row.headers, got, row.status, row.words)
			}
		})
	}
}
