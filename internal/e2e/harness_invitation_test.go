package e2e

import (
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/mailbox"
	"github.com/postern/postern/internal/dev/testkit"
)

const (
	createUser = "POST /api/v2/users"
	findUsers  = "GET /api/v2/users-by-email"
	readUser   = "GET /api/v2/users/"
	deleteUser = "DELETE /api/v2/users/"
	makeTicket = "POST /api/v2/tickets/password-change"
	password   = "Tr4il-mix"
)

var ticketLink = regexp.MustCompile(`http\S+ticket=\S+`)

type invitation struct {
	b                *business
	id, email, token string
}

func (b *business) inviteBy(bearer string, body object) invitation {
	b.w.t.Helper()
	r := b.call(bearer, "POST /invitations", body).want(http.StatusCreated)
	return invitation{b, r.text("id"), r.text("email"), path.Base(r.text("url"))}
}

func (b *business) invite(email, role string) invitation {
	b.w.t.Helper()
	return b.inviteBy(b.owner.token, object{"email": email, "role": role})
}

// now is the invitation as an operator's list shows it.
func (i invitation) now() reply {
	i.b.w.t.Helper()
	list := i.b.call(i.b.w.operator, "GET /invitations", nil).want(http.StatusOK)
	at := slices.Index(list.each("items", "id"), i.id)
	return reply{t: list.t, body: list.raw("items." + strconv.Itoa(at))}
}

func (i invitation) await(delivery string) reply {
	i.b.w.t.Helper()
	testkit.Eventually(i.b.w.t, "the delivery is "+delivery, func() bool { return i.now().text("delivery") == delivery })
	return i.now()
}

func (i invitation) cancel() {
	i.b.w.t.Helper()
	i.b.call(i.b.w.operator, "DELETE /invitations/"+i.id, nil).want(http.StatusNoContent)
}

func (i invitation) acceptAs(p person) reply {
	i.b.w.t.Helper()
	return i.b.w.admin(p.token, "POST /v1/invitations/accept", object{"token": i.token})
}

// idle waits until no job is due or under way.
func (w *world) idle() {
	w.t.Helper()
	testkit.Eventually(w.t, "the jobs are done", func() bool {
		return inspect[int](w, "select count(*) from postern_jobs.river_job where finalized_at is null and scheduled_at < now() + interval '30s'")[0] == 0
	})
}

// hasten moves the waiting jobs on, as later does the clock.
func (w *world) hasten(by time.Duration) {
	w.sql().Run("update postern_jobs.river_job set scheduled_at = scheduled_at - $1::interval where state = 'scheduled'", by)
}

func (w *world) mailTo(email string) []mailbox.Message {
	return slices.DeleteFunc(w.mail.Messages(), func(m mailbox.Message) bool { return !slices.Contains(m.To, email) })
}

// subjectsTo is what a person has been mailed, once nothing is on its way.
func (w *world) subjectsTo(email string) []string {
	w.idle()
	var subjects []string
	for _, m := range w.mailTo(email) {
		subjects = append(subjects, m.Subject)
	}
	slices.Sort(subjects)
	return subjects
}

func (w *world) accountsOf(email string) []fakeauth0.Account {
	return slices.DeleteFunc(w.tenant.Accounts(), func(a fakeauth0.Account) bool { return a.Email != email })
}

// account is a stranger whom Auth0 knows, with a verified address and a past login unless change says otherwise.
func (w *world) account(change ...func(*fakeauth0.Account)) person {
	p := w.stranger()
	a := fakeauth0.Account{ID: p.auth0ID, Email: p.email, Verified: true, Logins: 1}
	for _, apply := range change {
		apply(&a)
	}
	w.tenant.Add(a)
	p.email = a.Email
	return p
}

func (w *world) form(target string, values url.Values) reply {
	w.t.Helper()
	return w.send(http.MethodPost, target, "", values.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

// arrive does what a newcomer does with their latest mail: sets a password, and signs in.
func (w *world) arrive(email string) person {
	w.t.Helper()
	messages := w.mailTo(email)
	link := ticketLink.FindString(messages[len(messages)-1].Text)
	w.form(strings.TrimSuffix(link, "#"), url.Values{"password": {password}}).want(http.StatusOK)
	token := w.form(w.tenant.Issuer+"oauth/token", url.Values{
		"grant_type": {"password"}, "username": {email}, "password": {password}, "audience": {fakeauth0.Audience},
	}).want(http.StatusOK).text("access_token")
	return person{auth0ID: w.accountsOf(email)[0].ID, email: email, token: token}
}

func (w *world) cleanup() reply {
	w.t.Helper()
	return w.admin(w.operator, "POST /v1/maintenance/cleanup", nil).want(http.StatusOK)
}
