package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/client"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestClientCalls(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `pack:
  owner_role: owner
  roles: {owner: {permissions: ["*"]}, guest: {permissions: [soup.stir]}}
  resources: {note: {levels: [{name: read, actions: [notes.read]}]}}`)))
	b := w.business()
	other := w.business()
	ctx := t.Context()
	c := client.Client{URL: "http://" + w.HTTPAddr, Timeout: w.client.Timeout}
	guest := b.member("guest")
	for _, id := range []string{"a", "b", "c"} {
		b.call(w.operator, "PUT /resources/note/"+id, object{}).want(http.StatusCreated)
	}
	b.grant("note/a", "user/"+guest.id, "read")
	b.grant("note/c", "user/"+guest.id, "read")
	caller := client.Bearer(guest.token)
	stir := client.Check{Action: "soup.stir"}

	want := client.Subject{Type: client.User, ID: guest.id, Auth0ID: guest.auth0ID, BusinessID: b.id, Role: "guest"}
	if v := c.Decide(ctx, caller, stir); !v.Allow || v.Subject != want || v.DecisionID == "" {
		t.Errorf("Decide: %+v", v)
	}
	stir.Subject = &client.Person{ID: guest.auth0ID}
	if v := c.Decide(ctx, client.Bearer(w.operatorKey(directory.ScopeDecide)), stir); !v.Allow || v.Subject != want {
		t.Errorf("Decide about someone: %+v", v)
	}
	on := func(business string) client.Check {
		return client.Check{Action: "soup.stir", Resource: &client.Resource{Type: "pot", Business: &business}}
	}
	if got := c.Batch(ctx, caller, on(b.id), on(other.id)); !got.Any() || got.All() || got[1].Code != client.Forbidden {
		t.Errorf("Batch: %+v", got)
	}
	if got := c.Batch(ctx, caller, on(b.id), on("")); got.Any() || got[0].Code != client.BadRequest || !strings.Contains(got[1].Reason, "resource.business") {
		t.Errorf("a business that was never filled in: %+v", got)
	}
	if got := c.Permissions(ctx, caller, client.PermissionsQuery{}); !slices.Contains(got.Actions, "soup.stir") {
		t.Errorf("Permissions: %+v", got)
	}
	query := client.ResourcesQuery{Action: "notes.read", Type: "note", Limit: 1}
	first := c.Resources(ctx, caller, query)
	query.Cursor = first.NextCursor
	if got := fmt.Sprint(first.Items, c.Resources(ctx, caller, query).Items); got != "[{note a read}] [{note c read}]" {
		t.Errorf("Resources: %s", got)
	}
	where := c.SQL(ctx, caller, client.SQLQuery{Action: "notes.read", Type: "note", Columns: client.Columns{"id": "id", "business": "business"}})
	var seen string
	err := w.sql().QueryRow(ctx, `select string_agg(id, '') from (select unnest('{a,b,c}'::text[]) id, '`+b.id+`'::uuid business) n where `+where.SQL, where.Args...).Scan(&seen)
	if err != nil || seen != "ac" {
		t.Errorf("SQL: %+v selects %q, %v", where, seen, err)
	}
	if got := c.SQL(ctx, client.Caller{}, client.SQLQuery{Action: "notes.read", Type: "note"}); got.SQL != "FALSE" || got.Code != client.Unauthenticated {
		t.Errorf("SQL for nobody: %+v", got)
	}
}

func TestClientGuardAgreesWithAndWithoutAProxy(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	employee := b.member("employee")
	suspended := b.member("accountant")
	scraper := b.key("scraper")
	b.change(suspended, object{"suspended": true})
	app := func(trust bool) string {
		g := &client.Guard{Client: client.Client{URL: "http://" + w.HTTPAddr, Timeout: w.client.Timeout}, TrustProxyHeaders: trust}
		show := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s, _ := client.SubjectFrom(r.Context())
			fmt.Fprintf(w, `{"code": "ALLOWED", "business": %q, "user": %q}`, s.BusinessID, s.UserID())
		})
		mux := http.NewServeMux()
		mux.Handle("/signed-in", g.SignedIn(show))
		mux.Handle("/member", g.Member(show))
		mux.Handle("/owner", g.Role([]string{"business_owner"}, show))
		mux.Handle("/action", g.Action("charges.read", show))
		mux.Handle("/in/{business}", g.Member(show))
		mux.Handle("/api/", g.Routes(show))
		inner := http.NewServeMux()
		inner.Handle("/around/{business}", show)
		mux.Handle("/around/", g.Member(inner))
		server := httptest.NewServer(mux)
		t.Cleanup(server.Close)
		return server.URL
	}
	asking := app(false)
	trusting := app(true)
	// The headers that a proxy would set for a caller, on a public route.
	proxied := func(bearer string) (headers []string) {
		answer := w.send(http.MethodGet, "http://"+w.HTTPAddr+"/ext-authz/api/status", bearer, nil).want(http.StatusOK)
		for name, values := range answer.header {
			if strings.HasPrefix(name, "X-Postern-") {
				headers = append(headers, name, values[0])
			}
		}
		return headers
	}
	paths := []string{"/signed-in", "/member", "/owner", "/action", "/in/" + strings.ToUpper(b.id), "/in/" + other.id}
	for _, c := range []struct {
		bearer, user string
		want         []int
	}{
		{b.owner.token, b.owner.id, []int{200, 200, 200, 200, 200, 403}},
		{employee.token, employee.id, []int{200, 200, 403, 200, 200, 403}},
		{scraper.secret, "", []int{403, 200, 403, 403, 200, 403}},
		{suspended.token, suspended.id, []int{200, 403, 403, 403, 403, 403}},
		{w.stranger().token, "", []int{200, 403, 403, 403, 403, 403}},
		{"", "", []int{401, 401, 401, 401, 401, 401}},
	} {
		for i, path := range paths {
			// An app that does not trust the headers is sent the owner's.
			for _, r := range []reply{
				w.send(http.MethodGet, asking+path, c.bearer, nil, proxied(b.owner.token)...),
				w.send(http.MethodGet, trusting+path, c.bearer, nil, proxied(c.bearer)...),
			} {
				r.want(c.want[i])
				if r.status == http.StatusOK && i > 0 {
					r.has("business", b.id, "user", c.user)
				}
			}
		}
	}
	w.send(http.MethodGet, asking+"/around/"+other.id, b.owner.token, nil).want(http.StatusServiceUnavailable)
	w.send(http.MethodGet, asking+"/member", suspended.token, nil).refused(http.StatusForbidden, "SUSPENDED", "suspended")
	w.send(http.MethodGet, trusting+"/member", b.owner.token, nil, proxied(b.owner.token)[2:]...).want(http.StatusServiceUnavailable)
	w.send(http.MethodGet, trusting+"/api/charges", b.owner.token, nil).want(http.StatusServiceUnavailable)
	w.send(http.MethodPost, asking+"/api/transactions", scraper.secret, "{}").want(http.StatusOK).has("business", b.id)
	w.send(http.MethodGet, asking+"/api/transactions", scraper.secret, nil).want(http.StatusForbidden)
	w.send(http.MethodGet, asking+"/api/charges/a%2Fb", b.owner.token, nil).want(http.StatusBadRequest)
	w.send(http.MethodGet, asking+"/member", b.owner.token, nil, "X-API-Key", scraper.secret).want(http.StatusUnauthorized)
}
