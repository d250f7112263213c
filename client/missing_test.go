package client_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/postern/postern/client"
)

const (
	hers   = "d6ac4a0e-8f3b-4d57-9c21-5e7b1f0a3c68"
	others = "7b0c1d9e-52a4-4c3f-8e16-0a9d4f6b2c71"
)

// memberOfHers answers as Postern does for a member of one business who may do anything there.
func memberOfHers(t *testing.T) client.Client {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var question client.About
		if err := json.NewDecoder(r.Body).Decode(&question); err != nil || question.Business != "" && question.Business != hers {
			fmt.Fprint(w, `{"code": "NO_MEMBERSHIP", "status": 403}`)
			return
		}
		fmt.Fprint(w, strings.Replace(allowing, `"b"`, `"`+hers+`"`, 1))
	}))
	t.Cleanup(server.Close)
	return client.Client{URL: server.URL}
}

func TestClientNeverSendsAnEmptyID(t *testing.T) {
	t.Parallel()
	c := memberOfHers(t)
	ctx := t.Context()
	caller := client.Bearer("token")
	if got := c.Decide(ctx, caller, client.Check{About: client.InBusiness(hers), Action: "a", Resource: client.NewResource("document", "7")}); !got.Allow {
		t.Fatalf("a whole question: %+v", got)
	}
	noID := client.NewResource("document", "")
	for name, got := range map[string]client.Outcome{
		"no id":       c.Decide(ctx, caller, client.Check{Action: "a", Resource: noID}).Outcome,
		"no type":     c.Decide(ctx, caller, client.Check{Action: "a", Resource: client.NewResource("", "7")}).Outcome,
		"batch":       c.Batch(ctx, caller, client.Check{Action: "a", Resource: noID})[0].Outcome,
		"permissions": c.Permissions(ctx, caller, client.PermissionsQuery{Resource: noID}).Outcome,
		"no business": c.SQL(ctx, caller, client.SQLQuery{About: client.InBusiness("")}).Outcome,
	} {
		t.Run(name, func(t *testing.T) {
			if got.Code != client.BadRequest || !strings.Contains(fmt.Sprint(got.Cause), "is empty") {
				t.Errorf("%s: %+v", name, got)
			}
		})
	}
}

func TestClientGuardFindsTheBusinessInAnyPatternThatItCanSee(t *testing.T) {
	t.Parallel()
	postern := memberOfHers(t)
	handler := http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})
	muxOf := func(pattern string, h http.Handler) http.Handler {
		mux := http.NewServeMux()
		mux.Handle(pattern, h)
		return mux
	}
	for _, c := range []struct {
		param, pattern, path string
		inside, outside      int
	}{
		{"", "GET /b/{business}/orders", "/b/" + hers + "/orders", 200, 503},
		{"", "GET /b/{business}/orders", "/b/" + others + "/orders", 403, 503},
		{"", "/b/{business...}", "/b/" + others, 403, 503},
		{"", "GET /b/{businessID}/orders", "/b/" + hers + "/orders", 200, 200},
		{"", "GET /b/{businessID}/orders", "/b/" + others + "/orders", 403, 403},
		{"", "/x/{businesss_id}", "/x/42", 403, 403}, //nolint:misspell // The slip is what is tested.
		{"", "/x/{tenantId}/{id}", "/x/" + others + "/1", 403, 403},
		{"", "/x/{org}", "/x/" + strings.ReplaceAll(others, "-", ""), 403, 403},
		{"", "/businesses/{id}", "/businesses/" + others, 403, 403},
		{"", "/x/{org}", "/x/acme", 200, 200},
		{"", "/orders/{id}", "/orders/" + others, 200, 200},
		{client.NoBusinessParam, "/customers/{companyID}", "/customers/" + others, 200, 200},
		{"shop", "/x/{shop}", "/x/" + hers, 200, 503},
		{"shop", "/x/{shop}", "/x/" + others, 403, 503},
		{"shpo", "/x/{shop}", "/x/" + others, 503, 503},
	} {
		t.Run(c.param+" "+c.pattern+" "+c.path, func(t *testing.T) {
			guard := &client.Guard{Client: postern, BusinessParam: c.param, Refuse: func(w http.ResponseWriter, _ *http.Request, o client.Outcome) { w.WriteHeader(o.Status) }}
			for name, wrap := range map[string]func(http.Handler) http.Handler{
				"Member": guard.Member, "SignedIn": guard.SignedIn,
				"Action": func(h http.Handler) http.Handler { return guard.Action("a", h) },
				"Role":   func(h http.Handler) http.Handler { return guard.Role([]string{"r"}, h) },
			} {
				var got [3]int
				for i, app := range []http.Handler{muxOf(c.pattern, wrap(handler)), wrap(muxOf(c.pattern, handler)), wrap(muxOf("/", muxOf(c.pattern, handler)))} {
					w := httptest.NewRecorder()
					app.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, c.path, nil))
					got[i] = w.Code
				}
				if got != [3]int{c.inside, c.outside, c.outside} {
					t.Errorf("%s, %+v: inside the mux, outside it and outside two gave %v", name, c, got)
				}
			}
		})
	}
}
