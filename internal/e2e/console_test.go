package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// reader uses the console with no script, and sends what no page would offer.
type reader struct {
	w      *world
	client *http.Client
	csrf   string
	at     *url.URL
}

func (w *world) reader() *reader {
	return &reader{w: w, client: &http.Client{Transport: w.client.Transport, Jar: testkit.Must(cookiejar.New(nil))}}
}

var csrfField = regexp.MustCompile(`name="csrf" value="(\w+)"`)

// open posts the form, if there is one. Headers are name and value in turn.
func (r *reader) open(address string, form url.Values, headers ...string) reply {
	r.w.t.Helper()
	method := http.MethodGet
	if strings.HasPrefix(address, "/") {
		address = "http://" + r.w.AdminAddr + address
	}
	if form != nil {
		method = http.MethodPost
		if !form.Has("csrf") {
			form.Set("csrf", r.csrf)
		}
	}
	request := testkit.Must(http.NewRequestWithContext(r.w.t.Context(), method, address, strings.NewReader(form.Encode())))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := r.client.Do(request)
	if err != nil {
		r.w.t.Fatal(err)
	}
	defer response.Body.Close()
	got := reply{r.w.t, response.StatusCode, response.Header, testkit.Must(io.ReadAll(response.Body))}
	r.at = response.Request.URL
	if csrfField.Match(got.body) {
		r.csrf = string(csrfField.FindSubmatch(got.body)[1])
	}
	return got
}

func (r *reader) signIn(p person, from string) reply {
	r.w.t.Helper()
	r.open(from, nil).says("Auth0 stand-in")
	return r.open(r.at.String(), url.Values{"username": {r.w.enrol(p).email}, "password": {password}})
}

func (w *world) signedIn(p person) *reader {
	w.t.Helper()
	r := w.reader()
	r.signIn(p, "/console/").want(http.StatusOK)
	return r
}

func TestConsoleTheServerRefusesWhatPagesDoNotOffer(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withConsole)
	_, operator := w.openConsole()
	b := w.business()
	employee := b.member("employee")
	key := b.key("scraper")
	invited := b.invite("new@example.com", "employee")
	group := b.group("g")
	pages := "/console/b/" + b.id + "/"
	calls := []struct {
		path string
		form url.Values
	}{
		{pages + "team", url.Values{"do": {"cancel"}, "invitation": {invited.id}}},
		{pages + "team/invite", url.Values{"email": {"x@example.com"}, "role": {"employee"}}},
		{pages + "team/" + employee.id, url.Values{"do": {"role"}, "role": {"business_owner"}}},
		{pages + "team/" + b.owner.id + "/remove", url.Values{"when": {"now"}}},
		{pages + "groups", url.Values{"name": {"h"}}},
		{pages + "groups/" + group, url.Values{"do": {"delete"}}},
		{pages + "keys", url.Values{"revoke": {key.id}}},
		{pages + "audit", nil},
		{pages + "audit/export", nil},
		{"/console/operator/businesses", url.Values{"business": {b.id}, "plan": {"p"}}},
		{"/console/operator/policy", url.Values{"do": {"check"}, "file:data.yaml": {""}}},
		{"/console/operator/versions", url.Values{"do": {"shadow_ended"}}},
		{"/console/operator/decisions", nil},
		{"/console/operator/audit/export", nil},
	}
	before := b.auditActions()
	for _, r := range []*reader{w.signedIn(employee), w.signedIn(w.business().owner)} {
		for _, call := range calls {
			r.open(call.path, nil).want(http.StatusForbidden)
			if call.form != nil {
				call.form.Del("csrf")
				if got := r.open(call.path, call.form).want(http.StatusForbidden); strings.Contains(string(got.body), "out of date") {
					t.Errorf("%s was refused for its token", call.path)
				}
			}
		}
	}
	owner := w.signedIn(b.owner)
	owner.open(pages+"groups", url.Values{"name": {"h"}, "csrf": {w.signedIn(employee).csrf}}).want(http.StatusForbidden).says("out of date")
	owner.open(pages+"groups", url.Values{"name": {"h"}}, "Sec-Fetch-Site", "same-site").want(http.StatusForbidden).says("out of date")
	w.reader().open(pages+"groups", url.Values{"name": {"h"}}).want(http.StatusForbidden).says("session has ended")
	if after := b.auditActions(); len(after) != len(before) {
		t.Errorf("the trail went from %v to %v", before, after)
	}
	owner.open(pages+"team/invite", url.Values{"email": {"new@example.com"}, "role": {"employee"}, "message": {"Kept"}}).want(http.StatusConflict).says("already invited", "Kept")
	owner.open(pages+"team/"+employee.id+"/remove", url.Values{"when": {"now"}, "at": {"2999-01-31"}}).want(http.StatusBadRequest)
	owner.open(pages+"team/"+employee.id+"/remove", url.Values{"when": {"later"}, "at": {"2999-01-31"}}).says("will be removed on 31 Jan 2999")
	owner.open(pages+"audit/export?format=csv&action=GROUP_CREATED", nil).says("GROUP_CREATED")
	owner.open(pages+"keyring", url.Values{"do": {"create"}}).says("Postern (managed)")
	owner.open(pages+"keyring", url.Values{"reason": {"zz"}}).want(http.StatusBadRequest).says("reason must be")
	w.sql().Run("set session_replication_role = replica; " + inChainSQL(b.id, "update @ set actor_role = 'x' where seq = 2"))
	owner.open(pages+"audit", nil).says("tampered with at entry 2")

	w.signedIn(operator).open(pages+"team", nil).says("here as an operator")
	w.admin(w.tenant.Token(operator.auth0ID), "GET /v1/audit", nil).want(http.StatusForbidden)
}

func TestConsoleOnlyASoundSignInMakesASession(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole)
	base, _ := w.openConsole()
	b := w.business()
	team := "/console/b/" + b.id + "/team"
	for _, bent := range []fakeauth0.Fields{{"nonce": "x"}, {"aud": "x"}, {"iss": "https://x.example/"}, {"sub": "auth0|x"}, {"exp": 1}, {"auth_time": nil}} {
		app := fakeauth0.ConsoleAt(base)
		app.IDClaims = bent
		w.tenant.SetWebApplication(app)
		w.reader().signIn(b.owner, team).want(http.StatusBadRequest).says("Signing in did not work")
	}
	w.openConsole()

	// A code that someone else's browser asked for signs nobody in.
	sender := w.reader()
	sender.client.CheckRedirect = func(r *http.Request, _ []*http.Request) error {
		if r.URL.Path == "/console/callback" {
			return http.ErrUseLastResponse
		}
		return nil
	}
	w.reader().open(sender.signIn(b.owner, team).header.Get("Location"), nil).says("not begun in this browser")

	for _, elsewhere := range []string{"//x.example/console/", "https://x.example/", "/console/../../x", `/\x.example`} {
		r := w.reader()
		r.signIn(b.owner, "/console/login?return="+url.QueryEscape(elsewhere))
		if r.at.String() != base+team {
			t.Errorf("%s leads to %s", elsewhere, r.at)
		}
	}

	r := w.signedIn(b.owner)
	thief := w.reader()
	for _, cookie := range r.client.Jar.Cookies(r.at) {
		if cookie.Name == "postern-session" {
			thief.client.Jar.SetCookies(r.at, []*http.Cookie{{Name: cookie.Name, Value: cookie.Value, Path: "/"}})
			if strings.Contains(w.dump()+w.log.String(), cookie.Value) {
				t.Error("the session's secret is kept")
			}
		}
	}
	if policy := thief.open(team, nil).says("Seats used").header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %s", policy)
	}
	r.open("/console/logout", url.Values{}).says("You are signed out")
	thief.open(team, nil).says("Auth0 stand-in")
	r = w.signedIn(b.owner)
	w.clock.Advance(8*time.Hour + time.Minute)
	r.open(team, nil).says("Auth0 stand-in")

	secure := w.replica(func(s *server.Settings) { s.PublicURL = "https://team.example.com" }).reader()
	secure.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	if cookie := secure.open("/console/login", nil).header.Get("Set-Cookie"); !strings.HasPrefix(cookie, "__Host-") || !strings.HasSuffix(cookie, "HttpOnly; Secure; SameSite=Lax") {
		t.Errorf("the cookie is %s", cookie)
	}
}

func TestConsoleADeadInvitationsPageShowsAWayForward(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole)
	w.openConsole()
	b := w.business()
	r := w.reader()
	cancelled := b.invite("a@example.com", "employee")
	expired := b.invite("b@example.com", "employee")
	cancelled.cancel()
	r.open("/accept-invitation/"+cancelled.token, nil).says("was cancelled", "ask "+b.owner.email)
	r.open("/accept-invitation/"+expired.token[:20], nil).want(http.StatusNotFound).says("does not work")
	w.signedIn(w.account()).open("/accept-invitation/"+expired.token, url.Values{"do": {"accept"}}).want(http.StatusForbidden).says("Use another account")
	w.clock.Advance(8 * 24 * time.Hour)
	r.open("/accept-invitation/"+expired.token, nil, "Accept-Language", "fr-CA").says("a expiré", b.owner.email)
}

func TestConsoleAPrivateKeyringsPageGivesTheCommand(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole, withPack("bookkeeping"))
	w.openConsole()
	c := w.business().withKeyring(keyring.Private)
	waiting := c.member("viewer")
	w.signedIn(c.owner).open("/console/b/"+c.id+"/keyring", nil).says("postern keyring rotate --url", waiting.email, "No passphrase yet")
}

func TestConsoleADraftReplacesNoVersionUnseen(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t, withConsole)
	_, operator := w.openConsole()
	edited := func(comment string) object {
		files := shopWith()
		files["data.yaml"] = fmt.Sprint(files["data.yaml"], "\n# ", comment, "\n")
		return files
	}
	w.publish(edited("A fix"), true).want(http.StatusCreated)
	w.publish(edited("A trial"), false).want(http.StatusCreated)
	editor := w.signedIn(operator)
	publish := func(from, known, active, seen string) reply {
		form := url.Values{"do": {"publish"}, "message": {"Mine"}, "from": {from}, "latest": {known}, "active": {active}, "seen": {seen}}
		for name, content := range edited("Mine") {
			form.Set("file:"+name, fmt.Sprint(content))
		}
		return editor.open("/console/operator/policy", form)
	}
	publish("1", "1", "1", "").says("would undo", "# A fix", "# A trial", "# Mine")
	publish("3", "3", "2", "").says("would undo", "# A fix")
	publish("1", "1", "1", "2 2").says("would undo")
	publish("1", "1", "1", "3 2").says("Version 4 is active")
	editor.open("/console/operator/versions", url.Values{"do": {"rolled_back"}, "active": {"2"}}).want(http.StatusConflict)
}
