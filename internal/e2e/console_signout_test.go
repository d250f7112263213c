package e2e

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestConsoleSigningOutInAnOlderTab(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole)
	w.openConsole()
	b := w.business()
	team := "/console/b/" + b.id + "/team"
	r := w.signedIn(b.owner)
	olderTab := r.csrf
	r.signIn(b.owner, "/console/login?afresh=1").want(http.StatusOK)
	if r.csrf == olderTab {
		t.Fatal("signing in again kept the forms' token")
	}
	r.open("/console/logout", url.Values{}, "Sec-Fetch-Site", "cross-site").want(http.StatusForbidden)
	r.open(team, url.Values{"csrf": {olderTab}}).want(http.StatusForbidden)
	r.open(team, nil).says("Seats used")

	r.open("/console/logout", url.Values{"csrf": {olderTab}}).says("You are signed out")
	if left := inspect[int](w, "select count(*) from postern.console_sessions where expires_at > now()")[0]; left != 0 {
		t.Errorf("%d sessions are left", left)
	}
}

func TestConsoleARefusalOnAnOperatorsPageIsAudited(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole)
	w.openConsole()
	b := w.business()
	r := w.signedIn(b.owner)
	r.open("/console/operator/policy", nil).want(http.StatusForbidden)
	r.open("/console/operator/businesses", url.Values{"business": {b.id}, "plan": {"p"}}).want(http.StatusForbidden)
	db := w.sql()
	testkit.Eventually(t, "both refusals are in the operators' trail", func() bool {
		return pgtest.Column[int](db, `
			select count(*) from postern.audit_entries e
			where action = 'ACCESS_DENIED' and business_id = '00000000-0000-0000-0000-000000000000' and strpos(e::text, $1) > 0
				and details::text ~ '(GET /console/operator/policy|POST /console/operator/businesses)'`, b.owner.auth0ID)[0] == 2
	})
}
