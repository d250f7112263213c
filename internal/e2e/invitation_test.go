package e2e

import (
	"encoding/hex"
	"maps"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

const week = 168 * time.Hour

func TestInvitationANewcomerGoesFromAnAddressToWorkingAccess(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(s *server.Settings) {
		s.PublicURL = "https://app.example.com/"
		s.ConsoleClientID = "web-client"
	})
	b := w.business()
	const email = "ann+books@example.com"
	i := b.inviteBy(b.owner.token, object{"email": " Ann <Ann+Books@Example.com> ", "role": "accountant", "message": "See you Monday"})
	listed := i.await("sent").has("status", "pending", "email", email, "url", "https://app.example.com/accept-invitation/"+i.token, "invited_by", b.owner.id)
	life := testkit.Must(time.Parse(time.RFC3339, listed.text("expires_at"))).Sub(testkit.Must(time.Parse(time.RFC3339, listed.text("created_at"))))
	if !regexp.MustCompile(`^[0-9a-f]{64}$`).MatchString(i.token) || life != week {
		t.Errorf("the token is %q, for %v", i.token, life)
	}

	sent := func(call string) reply { return reply{t: t, body: []byte(w.tenant.Calls(call)[0].Body)} }
	sent(createUser).has("email", email, "connection", fakeauth0.Connection, "verify_email", "false", "blocked", absent,
		"app_metadata.invitation_id", i.id, "app_metadata.business_id", b.id, "app_metadata.invited_by", b.owner.id)
	ticket := sent(makeTicket).has("mark_email_as_verified", "true", "client_id", "web-client", "user_id", w.accountsOf(email)[0].ID)
	if ttl := time.Duration(testkit.Must(strconv.Atoi(ticket.text("ttl_sec")))) * time.Second; ttl > week || ttl < week-10*time.Minute {
		t.Errorf("the ticket lasts %v", ttl)
	}
	mail := w.mailTo(email)
	if len(mail) != 1 || len(w.tenant.Mailed()) > 0 || !strings.Contains(mail[0].Text, listed.text("url")) || !strings.Contains(mail[0].Text, "> See you Monday") {
		t.Fatalf("we mailed %+v, and Auth0 %v", mail, w.tenant.Mailed())
	}
	_, ticketSecret, _ := strings.Cut(strings.TrimSuffix(ticketLink.FindString(mail[0].Text), "#"), "ticket=")
	jobs := strings.Join(inspect[string](w, "select j::text from postern_jobs.river_job j"), "")
	for _, secret := range []string{ticketSecret, sent(createUser).text("password"), i.token, "ann+books", "Monday", fakeauth0.ClientSecret} {
		if stored := w.dump() + jobs + w.log.String(); strings.Contains(stored, secret) || strings.Contains(stored, hex.EncodeToString([]byte(secret))) {
			t.Errorf("%q can be read in the database or the log", secret)
		}
	}
	if strings.Contains(string(listed.body), ticketSecret) {
		t.Error("the inviter can see the ticket")
	}

	ann := w.arrive(email)
	w.wantCode(ann.token, "charges.update", "NO_MEMBERSHIP")
	ann.id = i.acceptAs(ann).want(http.StatusOK).has("business_id", b.id, "role", "accountant").text("user_id")
	w.wantCode(ann.token, "charges.update", "ALLOWED")
	i.acceptAs(ann).refused(http.StatusConflict, "TOKEN_USED", "accepted")
	i.now().has("status", "accepted", "url", absent)
	b.call(b.owner.token, "POST /invitations/"+i.id+"/resend", nil).refused(http.StatusConflict, "CONFLICT", "accepted")
	b.call(b.owner.token, "POST /invitations", object{"email": strings.ToUpper(email), "role": "employee"}).refused(http.StatusConflict, "ALREADY_MEMBER", "")
	if got := w.subjectsTo(b.owner.email); !slices.Equal(got, []string{email + " has joined Acme"}) {
		t.Errorf("the inviter was mailed %q", got)
	}

	b.call(b.owner.token, "DELETE /members/"+ann.id, nil).want(http.StatusOK)
	w.wantCode(ann.token, "charges.update", "NO_MEMBERSHIP")
	i.acceptAs(ann).refused(http.StatusConflict, "TOKEN_USED", "accepted")
	if got := b.auditActions()[:4]; !slices.Equal(got, []string{"MEMBER_REMOVED", "MEMBER_ADDED", "INVITATION_ACCEPTED", "INVITATION_CREATED"}) {
		t.Errorf("the trail ends in %v", got)
	}
}

func TestInvitationAnAccountThatIsNotOursAndUnusedGetsTheLinkAlone(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	existing := w.account()
	social := w.account(func(a *fakeauth0.Account) { a.Connection = "google-oauth2" })
	elsewhere := other.add(w.account(), "employee")
	for _, p := range []person{
		existing, social, elsewhere,
		w.account(func(a *fakeauth0.Account) { a.Logins = 0 }),
		w.account(func(a *fakeauth0.Account) { a.Blocked = true }),
		w.account(func(a *fakeauth0.Account) {
			a.Logins = 0
			a.AppMetadata = fakeauth0.Fields{"invitation_id": uuid.NewString()}
		}),
	} {
		i := b.invite(p.email, "accountant")
		i.await("sent")
		if ticketLink.MatchString(w.mailTo(p.email)[0].Text) || len(w.accountsOf(p.email)) != 1 {
			t.Errorf("%+v got a ticket, or a second account", w.accountsOf(p.email))
		}
		i.acceptAs(p).want(http.StatusOK)
	}
	if calls := slices.Concat(w.tenant.Calls("POST /api"), w.tenant.Calls("PATCH"), w.tenant.Calls("DELETE")); len(calls) > 0 {
		t.Errorf("the accounts were touched: %+v", calls)
	}
	if got := w.admin(elsewhere.token, "GET /v1/me", nil).each("memberships", "role"); len(got) != 2 {
		t.Errorf("a member of two businesses has %v", got)
	}
}

func TestInvitationATicketGoesOutOnlyUntilTheFirstLogin(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	const email = "new@example.com"
	hasTicket := func(b *business) bool {
		b.invite(email, "employee").await("sent")
		messages := w.mailTo(email)
		return ticketLink.MatchString(messages[len(messages)-1].Text)
	}
	// Auth0 lists one account for each connection, and ours need not come first.
	first := hasTicket(w.business())
	ours := w.accountsOf(email)[0]
	w.account(func(a *fakeauth0.Account) {
		a.Email = email
		a.Connection = "google-oauth2"
	})
	w.tenant.Add(ours)
	second := hasTicket(w.business())
	w.arrive(email)
	if third := hasTicket(w.business()); !first || !second || third || len(w.tenant.Calls(createUser)) != 1 {
		t.Errorf("tickets: %t %t %t, and %d accounts made", first, second, third, len(w.tenant.Calls(createUser)))
	}
}

func TestInvitationResendingCancellingDecliningAndExpiring(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := w.account()
	resend := func(i invitation) invitation {
		i.token = path.Base(b.call(b.owner.token, "POST /invitations/"+i.id+"/resend", nil).want(http.StatusOK).has("status", "pending").text("url"))
		i.await("sent")
		p.token = w.tenant.Token(p.auth0ID)
		return i
	}
	first := b.invite(p.email, "employee")
	first.await("sent")
	b.call(b.owner.token, "POST /invitations", object{"email": p.email, "role": "accountant"}).refused(http.StatusConflict, "ALREADY_INVITED", "resend")

	w.later(week-time.Hour, b)
	second := resend(first)
	first.acceptAs(p).refused(http.StatusNotFound, "TOKEN_INVALID", "newer")
	w.later(week-time.Hour, b)
	second.now().has("status", "pending")
	w.later(time.Hour, b)
	p.token = w.tenant.Token(p.auth0ID)
	second.acceptAs(p).refused(http.StatusGone, "TOKEN_EXPIRED", "")
	second.now().has("status", "expired", "url", absent)
	w.cleanup().has("invitations_expired", "1")
	second.acceptAs(p).refused(http.StatusGone, "TOKEN_EXPIRED", "")

	third := resend(second)
	third.cancel()
	third.acceptAs(p).refused(http.StatusNotFound, "TOKEN_INVALID", "cancelled")

	fourth := b.invite(p.email, "employee")
	w.admin(p.token, "POST /v1/invitations/decline", object{"token": " " + strings.ToUpper(fourth.token) + "\n"}).want(http.StatusOK)
	fourth.acceptAs(p).refused(http.StatusConflict, "TOKEN_USED", "declined")
	w.wantCode(p.token, "charges.read", "NO_MEMBERSHIP")

	if got := b.call(b.owner.token, "GET /invitations?status=declined", nil).each("items", "id"); !slices.Equal(got, []string{fourth.id}) {
		t.Errorf("the declined ones are %v", got)
	}
	want := []string{"DECLINED", "CREATED", "CANCELLED", "RESENT", "CLEANUP", "RESENT", "CREATED"}
	if got := strings.Join(b.auditActions()[:len(want)], " "); strings.ReplaceAll(got, "INVITATION_", "") != strings.Join(want, " ") {
		t.Errorf("the trail ends in %v", got)
	}
}

func TestInvitationOnlyTheVerifiedHolderOfTheAddressCanAnswer(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	const email = "kim@example.com"
	at := func(address, connection string, verified bool) person {
		return w.account(func(a *fakeauth0.Account) {
			a.Email = address
			a.Connection = connection
			a.Verified = verified
		})
	}
	kim := at("Kim@Example.com", "", true)
	social := at(email, "some-saml", true)
	i := b.inviteBy(b.owner.token, object{"email": email, "role": "employee", "message": "Hello"})
	claiming := person{token: w.alteredToken(w.account(), nil, fakeauth0.Fields{"email": email, "email_verified": true})}
	for _, p := range []person{w.account(), w.stranger(), claiming, at(email, "other", false), at("\u212aim@example.com", "", true)} {
		for _, verb := range []string{"accept", "decline"} {
			w.admin(p.token, "POST /v1/invitations/"+verb, object{"token": i.token}).refused(http.StatusForbidden, "EMAIL_MISMATCH", "")
			w.admin(p.token, "POST /v1/invitations/"+verb, object{"id": i.id}).refused(http.StatusNotFound, "TOKEN_INVALID", "no such")
		}
		w.admin(p.token, "GET /v1/me/invitations", nil).has("items", "[]")
	}
	i.acceptAs(person{token: b.key("employee").secret}).refused(http.StatusForbidden, "FORBIDDEN", "not a key")
	i.acceptAs(person{token: w.operator}).refused(http.StatusForbidden, "FORBIDDEN", "not a key")
	w.admin(kim.token, "POST /v1/invitations/accept", object{}).refused(http.StatusBadRequest, "BAD_REQUEST", "either token or id")

	// Another provider can assert any address, so its accounts need the link.
	w.admin(social.token, "GET /v1/me/invitations", nil).has("items", "[]")
	w.admin(social.token, "POST /v1/invitations/accept", object{"id": i.id}).refused(http.StatusNotFound, "TOKEN_INVALID", "")

	elsewhere := w.business().invite(email, "accountant")
	mine := w.admin(kim.token, "GET /v1/me/invitations?limit=1", nil).
		has("items.0.id", i.id, "items.0.business_name", "Acme", "items.0.invited_by", b.owner.email, "items.0.message", "Hello")
	w.admin(kim.token, "GET /v1/me/invitations?cursor="+mine.text("next_cursor"), nil).has("items.0.id", elsewhere.id, "next_cursor", null)
	w.admin(kim.token, "POST /v1/invitations/accept", object{"id": i.id}).want(http.StatusOK)
	w.admin(kim.token, "POST /v1/invitations/accept", object{"id": i.id}).refused(http.StatusConflict, "TOKEN_USED", "")
	w.wantCode(kim.token, "charges.read", "ALLOWED")
}

func TestInvitationCannotChangeAMembership(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := w.account()
	i := b.invite(p.email, "business_owner")
	underAnotherAddress := p
	underAnotherAddress.email = "other@example.com"
	p = b.add(underAnotherAddress, "employee")
	b.change(p, object{"suspended": true})
	i.acceptAs(p).refused(http.StatusConflict, "ALREADY_MEMBER", "")
	w.wantCode(p.token, "charges.read", "SUSPENDED")
	i.now().has("status", "pending")
}

func TestInvitationEndsWithTheInvitersRight(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	for name, lose := range map[string]func(person){
		"removal":    func(p person) { b.call(w.operator, "DELETE /members/"+p.id, nil) },
		"leaving":    func(p person) { b.call(p.token, "DELETE /members/"+p.id, nil) },
		"suspension": func(p person) { b.change(p, object{"suspended": true}) },
		"demotion":   func(p person) { b.change(p, object{"role": "clerk"}) },
		"override":   func(p person) { b.override(p, "postern.members.invite", "revoke") },
		"expiry": func(p person) {
			b.change(p, object{"expires_at": w.clock.Now().Add(time.Hour)})
			w.later(time.Hour, b)
			w.cleanup()
		},
	} {
		manager := b.member("manager")
		i := b.inviteBy(manager.token, object{"email": w.stranger().email, "role": "clerk"})
		b.change(manager, object{"attributes": object{"harmless": true}})
		i.now().has("status", "pending")
		lose(manager)
		if i.now().text("status") != "cancelled" {
			t.Errorf("after the inviter's %s: %s", name, i.now().body)
		}
	}
	manager := b.member("manager")
	p := w.account()
	b.call(manager.token, "POST /invitations", object{"email": p.email, "role": "manager"}).refused(http.StatusForbidden, "FORBIDDEN", "may not hand out")
	above := b.invite(w.stranger().email, "manager")
	b.call(manager.token, "GET /invitations?limit=1", nil).has("items.0.id", above.id, "items.0.url", absent)
	b.call(manager.token, "POST /invitations/"+above.id+"/resend", nil).refused(http.StatusForbidden, "FORBIDDEN", "may not hand out")
	b.call(manager.token, "DELETE /invitations/"+above.id, nil).refused(http.StatusForbidden, "FORBIDDEN", "may not hand out")

	i := b.inviteBy(manager.token, object{"email": p.email, "role": "clerk"})
	w.sql().Run("delete from postern.members where user_id = $1", manager.id)
	i.acceptAs(p).refused(http.StatusNotFound, "TOKEN_INVALID", "cancelled")
	i.now().has("status", "cancelled")
}

func TestInvitationRacesHaveOneWinner(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("bookkeeping"))
	replicas := []*world{w, w.replica()}
	b := w.business()
	for range 4 {
		b.member("viewer")
	}
	people := make([]person, 50)
	for i := range people {
		people[i] = w.account()
	}
	got := together(50, func(i int) reply {
		return replicas[i%2].admin(b.owner.token, "POST "+b.path+"/invitations", object{"email": people[i].email, "role": "viewer"})
	})
	if got[http.StatusCreated] != 1 || got[http.StatusConflict] != 49 {
		t.Fatalf("fifty invitations for the last seat: %v", got)
	}
	won := b.call(b.owner.token, "GET /invitations", nil).has("items.1", absent)
	winner := people[slices.IndexFunc(people, func(p person) bool { return p.email == won.text("items.0.email") })]
	got = together(50, func(i int) reply {
		return replicas[i%2].admin(winner.token, "POST /v1/invitations/accept", object{"token": path.Base(won.text("items.0.url"))})
	})
	if got[http.StatusOK] != 1 || got[http.StatusConflict] != 49 {
		t.Errorf("fifty acceptances of one token: %v", got)
	}
	b.call(b.owner.token, "GET ", nil).has("seats.total.used", "6", "seats.total.pending", "0")
}

func TestInvitationThatIsBadNamesItsCause(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	for words, change := range map[string]object{
		"no @":                   {"email": "ann"},
		"give one address":       {"email": "a@example.com, b@example.com"},
		"line break":             {"email": "a@example.com\r\nBcc: b@example.com"},
		"a person can hold":      {"role": "scraper"},
		"en, fr":                 {"locale": "tlh"},
		"direct, enthusiastic":   {"tone": "curt"},
		"2000 characters":        {"message": strings.Repeat("x", 2001)},
		"member_expires_at must": {"member_expires_at": "2001-01-01T00:00:00Z"},
	} {
		b.run(words, func(_ *testing.T, b *business) {
			body := object{"email": "a@example.com", "role": "employee"}
			maps.Copy(body, change)
			b.call(b.owner.token, "POST /invitations", body).refused(http.StatusBadRequest, "BAD_REQUEST", words)
		})
	}
	bare := w.replica(func(s *server.Settings) {
		s.Auth0ClientID = ""
		s.Auth0ClientSecret = ""
	})
	bare.admin(b.owner.token, "POST "+b.path+"/invitations", object{"email": "a@example.com", "role": "employee"}).
		refused(http.StatusServiceUnavailable, "UNAVAILABLE", "POSTERN_AUTH0_CLIENT_ID")
	b.call(b.owner.token, "GET /invitations", nil).has("items", "[]")
}

func TestInvitationWithNoMailServerAuth0MailsTheNewcomer(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, func(s *server.Settings) { s.SMTPURL = "" })
	b := w.business()
	existing := w.account()
	b.invite("new@example.com", "employee").await("sent")
	if got := w.tenant.Mailed(); !slices.Equal(got, []string{"password link to new@example.com"}) || len(w.tenant.Calls(makeTicket)) > 0 {
		t.Errorf("Auth0 mailed %v", got)
	}
	i := b.invite(existing.email, "employee")
	if r := i.await("failed").has("delivery_next_try", null); !strings.Contains(r.text("delivery_cause"), "send them the link") {
		t.Errorf("got %s", r.body)
	}
	i.acceptAs(existing).want(http.StatusOK)
}
