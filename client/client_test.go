package client_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/client"
	"github.com/postern/postern/internal/dev/testkit"
)

// allowing is an answer that every call would take for a yes.
const allowing = `{"allow": true, "code": "ALLOWED", "status": 200, "subject": {"type": "user", "business_id": "b", "role": "r"},
	"permissions": ["a"], "items": [{"id": "1"}], "sql": "TRUE",
	"results": [{"allow": true, "code": "ALLOWED", "status": 200, "subject": {"type": "user"}}]}`

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

// countAllows counts the calls and the guards that let a caller in, of nine.
func countAllows(t *testing.T, c client.Client) (n int) {
	ctx := t.Context()
	caller := client.Bearer("token")
	check := client.Check{Action: "a"}
	batch := c.Batch(ctx, caller, check)
	for _, yes := range []bool{
		c.Decide(ctx, caller, check).Allow, len(batch) != 1 || batch.Any(), c.Subject(ctx, caller, client.SubjectQuery{}).Code == client.Allowed,
		c.Permissions(ctx, caller, client.PermissionsQuery{}).Actions != nil, c.Resources(ctx, caller, client.ResourcesQuery{}).Items != nil,
		c.SQL(ctx, caller, client.SQLQuery{}).SQL != "FALSE",
	} {
		if yes {
			n++
		}
	}
	g := client.Guard{Client: c}
	next := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { n++ })
	for _, handler := range []http.Handler{g.Action("a", next), g.Role([]string{"r"}, next), g.Routes(next)} {
		w := httptest.NewRecorder()
		before := n
		handler.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
		if n == before && w.Code != http.StatusServiceUnavailable {
			t.Errorf("the guard answered %d %s", w.Code, w.Body)
		}
	}
	return n
}

func TestClientTakesAnythingButPosternsYesForANo(t *testing.T) {
	t.Parallel()
	good := httptest.NewServer(answering(http.StatusOK, allowing))
	t.Cleanup(good.Close)
	if n := countAllows(t, client.Client{URL: good.URL + "/", Timeout: time.Minute}); n != 9 {
		t.Fatalf("the answer that the cases below spoil gets %d yeses", n)
	}
	for name, handler := range map[string]http.Handler{
		"an empty 200":        answering(http.StatusOK, ""),
		"an empty object":     answering(http.StatusOK, "{}"),
		"null":                answering(http.StatusOK, "null"),
		"a page":              answering(http.StatusOK, "<html>"),
		"a yes under 500":     answering(http.StatusInternalServerError, allowing),
		"a cut yes":           answering(http.StatusOK, allowing[:len(allowing)-1]),
		"a yes and more":      answering(http.StatusOK, allowing+"{}"),
		"a yes with no code":  answering(http.StatusOK, strings.ReplaceAll(allowing, `"code"`, `"Code"`)),
		"a yes to nobody":     answering(http.StatusOK, strings.ReplaceAll(allowing, `"subject"`, `"other"`)),
		"a no that says 200":  answering(http.StatusOK, strings.ReplaceAll(allowing, "ALLOWED", "FORBIDDEN")),
		"a repeated field":    answering(http.StatusOK, `{"allow": false, `+allowing[1:]),
		"a redirect to a yes": http.RedirectHandler(good.URL, http.StatusTemporaryRedirect),
		"a hang-up":           http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }),
		"silence": http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			<-r.Context().Done()
		}),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := httptest.NewServer(handler)
			defer server.Close()
			if n := countAllows(t, client.Client{URL: server.URL, Timeout: 200 * time.Millisecond}); n != 0 {
				t.Errorf("%d calls took it for a yes", n)
			}
		})
	}
	c := client.Client{URL: good.URL}
	if got := c.Batch(t.Context(), client.Caller{}, client.Check{}, client.Check{}); len(got) != 2 || got.Any() {
		t.Errorf("one result for two checks gave %+v", got)
	}
	if got := c.Decide(t.Context(), client.Caller{}, client.Check{Resource: &client.Resource{ID: "\xff"}}); got.Allow || got.Code != client.BadRequest {
		t.Error("an id that is not UTF-8 was mended and sent")
	}
	if c.Batch(t.Context(), client.Caller{}).All() {
		t.Error("an empty batch allows")
	}
}

func TestClientCallerPrintsNoSecret(t *testing.T) {
	t.Parallel()
	if printed := fmt.Sprintf("%v %+[1]v %#[1]v", client.Bearer("hunter2")); strings.Contains(printed, "hunter2") {
		t.Error(printed)
	}
}

func TestClientBringsNoServerWithIt(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const format = "{{if not .Standard}}{{.ImportPath}}{{end}}"
	for pkg, barred := range map[string][]string{"client": {"jackc"}, "client/tenantdb": nil, "client/keyring": {"jackc"}} {
		t.Run(pkg, func(t *testing.T) {
			imports := string(testkit.Must(exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", format, "../"+pkg).Output()))
			for _, word := range append(barred, "open-policy-agent", "postern/internal", "grpc") {
				if strings.Contains(imports, word) || imports == "" {
					t.Errorf("%s imports %s:\n%s", pkg, word, imports)
				}
			}
		})
	}
}
