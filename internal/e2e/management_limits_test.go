package e2e

import (
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

func withDefaultLimits(s *server.Settings) { s.Teams = server.Defaults().Teams }

func wantLimited(r reply, words string) {
	r.t.Helper()
	r.refused(http.StatusTooManyRequests, "RATE_LIMITED", words)
	if seconds, err := strconv.Atoi(r.header.Get("Retry-After")); err != nil || seconds < 1 || seconds > 3600 {
		r.t.Errorf("Retry-After is %q", r.header.Get("Retry-After"))
	}
}

func TestManagementABusinesssRatesAreSharedByAllReplicas(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withDefaultLimits)
	replicas := []*world{w, w.replica()}
	b := w.business()
	invite := func(i int) reply {
		return replicas[i%2].admin(b.owner.token, "POST "+b.path+"/invitations", object{"email": w.stranger().email, "role": "employee"})
	}
	newKey := func(i int) reply {
		return replicas[i%2].admin(b.owner.token, "POST "+b.path+"/api-keys", object{"name": "k", "role": "scraper"})
	}
	first := b.invite("first@example.com", "employee")
	b.call(b.owner.token, "POST /invitations", object{"email": first.email, "role": "employee"}).want(http.StatusConflict)
	w.later(30*time.Minute, b)
	b.call(b.owner.token, "POST /invitations/"+first.id+"/resend", nil).want(http.StatusOK)
	invitations := together(12, invite)
	keys := together(12, newKey)
	if invitations[http.StatusCreated] != 8 || keys[http.StatusCreated] != 5 {
		t.Errorf("invitations: %v, keys: %v", invitations, keys)
	}
	wantLimited(b.call(b.owner.token, "POST /invitations/"+first.id+"/resend", nil), "10 invitations")
	wantLimited(newKey(0), "5 new API keys")
	w.business().invite("elsewhere@example.com", "employee")

	// The hour slides: only the first invitation has left it.
	w.later(31*time.Minute, b)
	invite(0).want(http.StatusCreated)
	wantLimited(invite(1), "invitations")
}

func TestInvitationFailedAcceptancesAreLimitedByAddress(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	direct := newWorld(t, withDefaultLimits)
	proxied := direct.replica(func(s *server.Settings) { s.TrustedProxies = []string{"127.0.0.1", "10.0.0.0/8"} })
	p := direct.account()
	i := direct.business().invite(p.email, "employee")
	try := func(w *world, token, forwardedFor string) reply {
		return w.admin(p.token, "POST /v1/invitations/accept", object{"token": token}, "X-Forwarded-For", forwardedFor)
	}
	for n := range 10 {
		made := "192.0.2." + strconv.Itoa(n)
		try(direct, "guess", made).want(http.StatusNotFound)
		try(proxied, "guess", made+", 198.51.100.7:4711, 10.1.2.3").want(http.StatusNotFound)
		try(proxied, "guess", "2001:db8::"+strconv.Itoa(n)).want(http.StatusNotFound)
	}
	wantLimited(try(direct, i.token, "203.0.113.1"), "10 failed acceptances")
	wantLimited(try(proxied, i.token, "198.51.100.7"), "failed acceptances")
	wantLimited(try(proxied, i.token, "2001:db8::ffff"), "failed acceptances")
	if got := together(30, func(int) reply { return try(proxied, "guess", "203.0.113.2") }); got[http.StatusNotFound] != 10 {
		t.Errorf("thirty guesses at once: %v", got)
	}
	for range 11 { // Only a failure to prove the invitation counts.
		try(proxied, "", "203.0.113.1").want(http.StatusBadRequest)
	}
	try(proxied, i.token, "203.0.113.1").want(http.StatusOK)
	i.b.call(direct.operator, "GET /audit?action=INVITATION_ACCEPTED", nil).has("items.0.address", "203.0.113.1")

	direct.clock.Advance(time.Hour)
	try(direct, i.token, "").refused(http.StatusConflict, "TOKEN_USED", "")
}

func TestManagementCORSIsByAllowList(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const front = "https://app.example.com"
	closed := newWorld(t)
	w := closed.replica(func(s *server.Settings) { s.CORSOrigins = []string{front + "/"} })
	allowed := func(w *world, origin string) string {
		preflight := w.admin("", "OPTIONS /v1/me", nil, "Origin", origin, "Access-Control-Request-Method", "DELETE", "Access-Control-Request-Headers", "authorization,content-type")
		return preflight.header.Get("Access-Control-Allow-Origin")
	}
	if allowed(w, front) != front || allowed(w, front+".evil.example") != "" || allowed(w, "null") != "" || allowed(closed, front) != "" {
		t.Error("the wrong origins pass")
	}
	h := w.admin("", "GET /v1/me", nil, "Origin", front).want(http.StatusUnauthorized).header
	if h.Get("Access-Control-Allow-Origin") != front || h.Get("Access-Control-Expose-Headers") == "" || h.Get("Access-Control-Allow-Credentials") != "" {
		t.Errorf("a refusal has the headers %v", h)
	}
}
